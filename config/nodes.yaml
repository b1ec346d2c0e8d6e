# The usual parameters of the nodes, at their defaults. `ros2 param describe` explains each.
# Copy this file, keep what you change, and pass it to the launch file as params_file:=FILE.

/**/adaptation:
  ros__parameters:
    method: auto
    journal_directory: ""
    peer_timeout: 5.0

/**/navigator:
  ros__parameters:
    planner: auto
    goal_tolerance: 0.25
    max_moves: 100
    require_map: false
    allow_unknown: false
    cmd_vel_timeout: 0.5

/**/performance_monitor:
  ros__parameters:
    threshold: 0.7
    window: 5
    baseline: 0.0
    auto_adapt: true
    timeout: 3.0

/**/controller:
  ros__parameters:
    blend_time: 0.5
    settle_time: 1.0
    ramp_speed: 0.5
    following_timeout: 0.3
    steering: true
    velocity_timeout: 0.5
    reflex_tilt: 0.55
    orientation_timeout: 0.5
    peer_timeout: 5.0

/**/servo_driver:
  ros__parameters:
    command_timeout: 0.3
    ramp_speed: 0.5
    max_temperature: 65.0
    min_voltage: 0.0

/**/odometry_tracker:
  ros__parameters:
    max_tilt: 1.0
    max_gap: 0.5
    max_jump: 0.1
    radius: 0.0
    timeout: 2.0

/**/blob_tracker:
  ros__parameters:
    hue_from: 170
    hue_to: 10
    min_saturation: 110
    min_value: 20
    min_area: 60
    max_area: 10000
    window_time: 0.5

/**/sim_robot:
  ros__parameters:
    odometry_noise: true
    seed: 0
    auto_right: true
