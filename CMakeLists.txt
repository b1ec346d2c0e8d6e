cmake_minimum_required(VERSION 3.16)
project(ite_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(action_msgs REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces geometry_msgs)

# ament_python_install_package cannot share a package with generated interfaces up to Kilted.
# The generator installs its own ite_ros/__init__.py, which must not be a link to ours.
ament_get_python_install_dir(python_dir)
file(GLOB_RECURSE modules RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS ite_ros/*.py)
list(REMOVE_ITEM modules ite_ros/__init__.py)
foreach(module ${modules})
  get_filename_component(folder ${module} DIRECTORY)
  install(FILES ${module} DESTINATION "${python_dir}/${folder}")
endforeach()

install(DIRECTORY config launch maps urdf DESTINATION share/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE)

function(install_executable name module destination)
  set(script "${CMAKE_CURRENT_BINARY_DIR}/executables/${name}")
  configure_file(tools/executable.in "${script}" @ONLY)
  install(PROGRAMS "${script}" DESTINATION ${destination})
endfunction()

foreach(node adaptation blob_tracker controller dynamixel_driver experimenter map_server
    navigator odometry_tracker operator_console performance_monitor servo_emulator sim_robot)
  install_executable(${node} ite_ros.nodes.${node} lib/${PROJECT_NAME})
endforeach()
install_executable(ite ite_ros.cli.main lib/${PROJECT_NAME})
install_executable(ite ite_ros.cli.main bin)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" TIMEOUT 1800)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
