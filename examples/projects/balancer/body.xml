<!-- A frame 0.22 m tall with its battery on top, on 68 mm wheels: 0.98 kg. x is forward. -->
<mujoco model="balancer">
  <option timestep="0.002" integrator="implicitfast"/>
  <worldbody>
    <geom type="plane" size="5 5 0.1"/>
    <body name="frame" pos="0 0 0.034" euler="0 1 0">
      <freejoint/>
      <geom type="box" size="0.02 0.07 0.013" mass="0.25" rgba="0.6 0.6 0.65 1"/>
      <geom type="box" size="0.012 0.06 0.09" pos="0 0 0.1" mass="0.25" rgba="0.1 0.45 0.6 1"/>
      <geom type="box" size="0.025 0.055 0.015" pos="0 0 0.205" mass="0.4" rgba="0.9 0.55 0.15 1"/>
      <body name="left_wheel" pos="0 0.085 0">
        <joint name="left_wheel" axis="0 1 0" armature="0.0002"/>
        <geom type="cylinder" size="0.034 0.012" zaxis="0 1 0" mass="0.04" rgba="0.15 0.15 0.15 1"/>
      </body>
      <body name="right_wheel" pos="0 -0.085 0">
        <joint name="right_wheel" axis="0 1 0" armature="0.0002"/>
        <geom type="cylinder" size="0.034 0.012" zaxis="0 1 0" mass="0.04" rgba="0.15 0.15 0.15 1"/>
      </body>
    </body>
  </worldbody>
</mujoco>
