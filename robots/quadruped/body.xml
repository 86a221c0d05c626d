<!-- A quadruped of Petoi Bittle's size: thigh 45 mm, shank 50 mm, hips 110 x 100 mm, 269 g.
     x is forward, y left and z up. The joints follow the controller's j1 and j2. -->
<mujoco model="quadruped">
  <compiler angle="radian"/>
  <option timestep="0.002" integrator="implicitfast"/>

  <default>
    <!-- An MG90S stalls at 0.2 N m and turns 60 degrees in 0.11 s unloaded. The damping is the
         ratio of the two, so the torque left falls to nothing at that speed. The stiffness (full
         torque 0.1 rad from the target) and the gearbox's inertia are estimates. -->
    <position kp="2" forcerange="-0.2 0.2"/>
    <joint axis="0 -1 0" damping="0.021" armature="0.0002"/>
    <!-- The robot's parts touch the world, but not each other. -->
    <geom contype="0" conaffinity="1" friction="0.8" solref="0.008 1" rgba="0.16 0.17 0.2 1"/>
    <site size="0.007"/>

    <default class="hip"><joint range="-2.42 0.72"/></default>
    <default class="knee"><joint range="0.03 3.17"/></default>
    <default class="thigh">
      <geom type="capsule" fromto="0 0 0 0 0 -0.045" size="0.005" mass="0.004" rgba="0.96 0.72 0.1 1"/>
    </default>
    <default class="servo">
      <geom type="box" pos="0 0 -0.005" size="0.006 0.008 0.011" mass="0.013"/>
    </default>
    <default class="shank">
      <geom type="capsule" fromto="0 0 0 0 0 -0.044" size="0.003" mass="0.003"/>
    </default>
    <default class="paw">
      <geom type="sphere" size="0.005" mass="0.001" rgba="0.85 0.25 0.2 1"/>
    </default>
  </default>

  <worldbody>
    <geom name="floor" type="plane" size="2 2 0.05" contype="1" rgba="0.82 0.84 0.86 1"/>
    <!-- Crouching, with the paws just on the floor. -->
    <body name="trunk" pos="0 0 0.05">
      <freejoint/>
      <geom name="trunk" type="box" size="0.068 0.042 0.013" mass="0.185" rgba="0.96 0.72 0.1 1"/>
      <geom name="head" type="box" pos="0.078 0 0.022" size="0.02 0.018 0.013" mass="0"/>
      <body name="rf_thigh" pos="0.055 -0.05 0">
        <joint name="rf_hip" class="hip"/>
        <geom class="thigh"/>
        <body name="rf_shank" pos="0 0 -0.045">
          <joint name="rf_knee" class="knee"/>
          <geom class="servo"/>
          <geom class="shank"/>
          <body name="rf_paw" pos="0 0 -0.05">
            <geom name="rf_paw" class="paw"/>
            <site name="rf_paw"/>
          </body>
        </body>
      </body>
      <body name="lf_thigh" pos="0.055 0.05 0">
        <joint name="lf_hip" class="hip"/>
        <geom class="thigh"/>
        <body name="lf_shank" pos="0 0 -0.045">
          <joint name="lf_knee" class="knee"/>
          <geom class="servo"/>
          <geom class="shank"/>
          <body name="lf_paw" pos="0 0 -0.05">
            <geom name="lf_paw" class="paw"/>
            <site name="lf_paw"/>
          </body>
        </body>
      </body>
      <body name="rh_thigh" pos="-0.055 -0.05 0">
        <joint name="rh_hip" class="hip"/>
        <geom class="thigh"/>
        <body name="rh_shank" pos="0 0 -0.045">
          <joint name="rh_knee" class="knee"/>
          <geom class="servo"/>
          <geom class="shank"/>
          <body name="rh_paw" pos="0 0 -0.05">
            <geom name="rh_paw" class="paw"/>
            <site name="rh_paw"/>
          </body>
        </body>
      </body>
      <body name="lh_thigh" pos="-0.055 0.05 0">
        <joint name="lh_hip" class="hip"/>
        <geom class="thigh"/>
        <body name="lh_shank" pos="0 0 -0.045">
          <joint name="lh_knee" class="knee"/>
          <geom class="servo"/>
          <geom class="shank"/>
          <body name="lh_paw" pos="0 0 -0.05">
            <geom name="lh_paw" class="paw"/>
            <site name="lh_paw"/>
          </body>
        </body>
      </body>
    </body>
  </worldbody>

  <actuator>
    <position name="rf_hip" joint="rf_hip"/>
    <position name="rf_knee" joint="rf_knee"/>
    <position name="lf_hip" joint="lf_hip"/>
    <position name="lf_knee" joint="lf_knee"/>
    <position name="rh_hip" joint="rh_hip"/>
    <position name="rh_knee" joint="rh_knee"/>
    <position name="lh_hip" joint="lh_hip"/>
    <position name="lh_knee" joint="lh_knee"/>
  </actuator>

  <sensor>
    <touch name="rf_touch" site="rf_paw"/>
    <touch name="lf_touch" site="lf_paw"/>
    <touch name="rh_touch" site="rh_paw"/>
    <touch name="lh_touch" site="lh_paw"/>
  </sensor>
</mujoco>
