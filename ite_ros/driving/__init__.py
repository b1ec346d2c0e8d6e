"""Driving by short gaits while learning what they do: reset-free trial and error.

After Chatzilygeroudis, Vassiliades and Mouret (2018). Nothing here knows a robot or a simulator.
"""
