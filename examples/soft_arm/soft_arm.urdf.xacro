<?xml version="1.0"?>
<!-- Three servos with a flexible tube after each. It moves in an upright plane, where x is up. -->
<robot name="soft_arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:property name="length" value="0.06"/>

  <xacro:macro name="segment" params="name parent mass offset:=${length} turn:=0 damping:=0.2 effort:=0 limit:=1.2">
    <joint name="${name}" type="revolute">
      <parent link="${parent}"/>
      <child link="${name}_link"/>
      <origin xyz="${offset} 0 0" rpy="0 0 ${turn}"/>
      <axis xyz="0 0 1"/>
      <limit lower="${-limit}" upper="${limit}" effort="${effort}" velocity="10"/>
      <dynamics damping="${damping}"/>
    </joint>
    <link name="${name}_link">
      <!-- More inertia than a tube has, which keeps the springs stable at a step of 5 ms. -->
      <inertial>
        <origin xyz="${length / 2} 0 0"/>
        <mass value="${mass}"/>
        <inertia ixx="0.003" iyy="0.003" izz="0.003" ixy="0" ixz="0" iyz="0"/>
      </inertial>
      <visual>
        <origin xyz="${length / 2} 0 0"/>
        <geometry><box size="${length} ${0.03 if effort else 0.018} 0.018"/></geometry>
        <material name="${'servo' if effort else 'tube'}"/>
      </visual>
    </link>
  </xacro:macro>

  <xacro:macro name="section" params="n parent offset:=${length} turn:=0">
    <xacro:segment name="servo_${n}" parent="${parent}" mass="0.055" effort="1.8" damping="0" offset="${offset}" turn="${turn}"/>
    <xacro:segment name="tube_${n}a" parent="servo_${n}_link" mass="0.01"/>
    <xacro:segment name="tube_${n}b" parent="tube_${n}a_link" mass="0.01"/>
  </xacro:macro>

  <material name="servo"><color rgba="0.16 0.17 0.20 1"/></material>
  <material name="tube"><color rgba="0.55 0.60 0.68 1"/></material>
  <material name="cap"><color rgba="0.85 0.05 0.08 1"/></material>

  <link name="base_link">
    <inertial><mass value="1"/><inertia ixx="0.001" iyy="0.001" izz="0.001" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="mount" type="fixed">
    <parent link="base_link"/>
    <child link="stand"/>
    <origin xyz="0 0 0.05"/>
  </joint>
  <link name="stand">
    <inertial><mass value="0.1"/><inertia ixx="0.001" iyy="0.001" izz="0.001" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <xacro:section n="1" parent="stand" offset="0" turn="-0.7"/>
  <xacro:section n="2" parent="tube_1b_link"/>
  <xacro:section n="3" parent="tube_2b_link"/>
  <joint name="cap_mount" type="fixed">
    <parent link="tube_3b_link"/>
    <child link="cap"/>
    <origin xyz="${length} 0 0.02"/>
  </joint>
  <link name="cap">
    <inertial><mass value="0.01"/><inertia ixx="0.000001" iyy="0.000001" izz="0.000001" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><geometry><cylinder radius="0.022" length="0.002"/></geometry><material name="cap"/></visual>
  </link>
</robot>
