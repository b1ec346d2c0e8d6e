<?xml version="1.0"?>
<!-- Written by tools/write_urdfs.py. x is forward, y left, z up. -->
<robot name="desk_arm">
  <material name="servo"><color rgba="0.16 0.17 0.20 1"/></material>
  <material name="bracket"><color rgba="0.20 0.42 0.75 1"/></material>
  <material name="cap"><color rgba="0.85 0.05 0.08 1"/></material>
  <link name="base_link">
    <inertial><origin xyz="-0.01 0 0.03" rpy="0 0 0"/><mass value="0.15"/><inertia ixx="0.000125" iyy="0.000125" izz="0.00016" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="-0.01 0 0.03" rpy="0 0 0"/><geometry><box size="0.08 0.08 0.06"/></geometry></collision>
    <visual><origin xyz="-0.01 0 0.03" rpy="0 0 0"/><geometry><box size="0.08 0.08 0.06"/></geometry><material name="bracket"/></visual>
  </link>
  <joint name="shoulder_pan" type="revolute">
    <parent link="base_link"/>
    <child link="shoulder"/>
    <origin xyz="0 0 0.06" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.92" upper="1.92" effort="1.91" velocity="5.45"/>
  </joint>
  <link name="shoulder">
    <inertial><origin xyz="0.012 0 0.033" rpy="0 0 0"/><mass value="0.1"/><inertia ixx="4.333e-05" iyy="6e-05" izz="4.333e-05" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0.012 0 0.033" rpy="0 0 0"/><geometry><box size="0.06 0.04 0.06"/></geometry></collision>
    <visual><origin xyz="0.012 0 0.033" rpy="0 0 0"/><geometry><box size="0.06 0.04 0.06"/></geometry><material name="bracket"/></visual>
  </link>
  <joint name="shoulder_lift" type="revolute">
    <parent link="shoulder"/>
    <child link="upper_arm"/>
    <origin xyz="0.03 0 0.055" rpy="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.75" upper="1.75" effort="1.91" velocity="5.45"/>
  </joint>
  <link name="upper_arm">
    <inertial><origin xyz="0 0 0.06" rpy="0 0 0"/><mass value="0.1"/><inertia ixx="0.0001652" iyy="0.0001575" izz="1.897e-05" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0 0 0.06" rpy="0 0 0"/><geometry><box size="0.026 0.04 0.135"/></geometry></collision>
    <visual><origin xyz="0 0 0.06" rpy="0 0 0"/><geometry><box size="0.026 0.04 0.135"/></geometry><material name="bracket"/></visual>
    <visual><origin xyz="0 0 0" rpy="1.5707963 0 0"/><geometry><cylinder radius="0.018" length="0.046"/></geometry><material name="servo"/></visual>
    <visual><origin xyz="0 0 0.06" rpy="0 0 0"/><geometry><box size="0.026 0.04 0.135"/></geometry><material name="bracket"/></visual>
  </link>
  <joint name="elbow_flex" type="revolute">
    <parent link="upper_arm"/>
    <child link="forearm"/>
    <origin xyz="0 0 0.115" rpy="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.69" upper="1.2" effort="1.91" velocity="5.45"/>
  </joint>
  <link name="forearm">
    <inertial><origin xyz="0.065 0 0" rpy="0 0 0"/><mass value="0.1"/><inertia ixx="1.643e-05" iyy="0.0001931" izz="0.0001983" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0.065 0 0" rpy="0 0 0"/><geometry><box size="0.15 0.036 0.026"/></geometry></collision>
    <visual><origin xyz="0.065 0 0" rpy="0 0 0"/><geometry><box size="0.15 0.036 0.026"/></geometry><material name="bracket"/></visual>
    <visual><origin xyz="0 0 0" rpy="1.5707963 0 0"/><geometry><cylinder radius="0.018" length="0.046"/></geometry><material name="servo"/></visual>
    <visual><origin xyz="0.065 0 0" rpy="0 0 0"/><geometry><box size="0.15 0.036 0.026"/></geometry><material name="bracket"/></visual>
  </link>
  <joint name="wrist_flex" type="revolute">
    <parent link="forearm"/>
    <child link="wrist"/>
    <origin xyz="0.135 0 0" rpy="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.66" upper="1.66" effort="1.91" velocity="5.45"/>
  </joint>
  <link name="wrist">
    <inertial><origin xyz="0.025 0 0" rpy="0 0 0"/><mass value="0.08"/><inertia ixx="1.283e-05" iyy="3.504e-05" izz="3.587e-05" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0.025 0 0" rpy="0 0 0"/><geometry><box size="0.066 0.032 0.03"/></geometry></collision>
    <visual><origin xyz="0.025 0 0" rpy="0 0 0"/><geometry><box size="0.066 0.032 0.03"/></geometry><material name="bracket"/></visual>
    <visual><origin xyz="0 0 0" rpy="1.5707963 0 0"/><geometry><cylinder radius="0.018" length="0.046"/></geometry><material name="servo"/></visual>
    <visual><origin xyz="0.025 0 0" rpy="0 0 0"/><geometry><box size="0.066 0.032 0.03"/></geometry><material name="bracket"/></visual>
  </link>
  <joint name="wrist_roll" type="revolute">
    <parent link="wrist"/>
    <child link="hand"/>
    <origin xyz="0.06 0 0" rpy="0 0 0"/>
    <axis xyz="1 0 0"/>
    <limit lower="-2.75" upper="2.75" effort="1.91" velocity="5.45"/>
  </joint>
  <link name="hand">
    <inertial><origin xyz="0.018 0 0" rpy="0 0 0"/><mass value="0.085"/><inertia ixx="2.097e-05" iyy="2.239e-05" izz="1.593e-05" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0.018 0 0" rpy="0 0 0"/><geometry><box size="0.035 0.032 0.044"/></geometry></collision>
    <collision><origin xyz="0.06 0 -0.012" rpy="0 0 0"/><geometry><box size="0.06 0.016 0.008"/></geometry></collision>
    <visual><origin xyz="0.06 0 -0.012" rpy="0 0 0"/><geometry><box size="0.06 0.016 0.008"/></geometry><material name="bracket"/></visual>
    <visual><origin xyz="0.018 0 0" rpy="0 0 0"/><geometry><box size="0.035 0.032 0.044"/></geometry><material name="bracket"/></visual>
  </link>
  <joint name="gripper" type="revolute">
    <parent link="hand"/>
    <child link="jaw"/>
    <origin xyz="0.028 0 0.012" rpy="0 0 0"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-0.17" upper="1.5" effort="1.91" velocity="5.45"/>
  </joint>
  <link name="jaw">
    <inertial><origin xyz="0.027 0 0" rpy="0 0 0"/><mass value="0.012"/><inertia ixx="3.2e-07" iyy="3.664e-06" izz="3.856e-06" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0.027 0 0" rpy="0 0 0"/><geometry><box size="0.06 0.016 0.008"/></geometry></collision>
    <visual><origin xyz="0.027 0 0" rpy="0 0 0"/><geometry><box size="0.06 0.016 0.008"/></geometry><material name="bracket"/></visual>
  </link>
  <joint name="cap_mount" type="fixed">
    <parent link="hand"/>
    <child link="cap"/>
    <origin xyz="0.1 0 -0.012" rpy="0 0 0"/>
  </joint>
  <link name="cap">
    <inertial><origin xyz="0 0 0" rpy="0 0 0"/><mass value="0.003"/><inertia ixx="2e-07" iyy="2e-07" izz="2e-07" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0 0 0" rpy="0 0 0"/><geometry><sphere radius="0.012"/></geometry></collision>
    <visual><origin xyz="0 0 0" rpy="0 0 0"/><geometry><sphere radius="0.012"/></geometry><material name="cap"/></visual>
  </link>
</robot>
