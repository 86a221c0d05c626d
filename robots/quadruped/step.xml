<!-- The quadruped, with a step 5 mm high to climb, cross and come down from. -->
<mujoco model="quadruped and step">
  <include file="body.xml"/>
  <worldbody>
    <geom name="step" type="box" pos="0.19 0 0" size="0.07 0.2 0.005" contype="1" rgba="0.45 0.55 0.7 1"/>
  </worldbody>
</mujoco>
