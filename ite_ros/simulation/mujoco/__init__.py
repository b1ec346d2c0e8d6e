"""A robot in MuJoCo, with the flaws of a real one. MuJoCo is an extra, so import this late."""
