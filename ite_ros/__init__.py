# The generated ite_ros.msg, ite_ros.srv and ite_ros.action live in the colcon install folder.
# colcon replaces this file with an empty one, so nothing else may go here.
__path__ = __import__("pkgutil").extend_path(__path__, __name__)
