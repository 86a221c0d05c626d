<!-- The quadruped's body, with the true motion of its trunk, for tuning.ts. -->
<mujoco model="quadruped with a speedometer">
  <include file="../quadruped/body.xml"/>
  <sensor>
    <framelinvel name="velocity" objtype="xbody" objname="trunk"/>
    <framexaxis name="forward" objtype="xbody" objname="trunk"/>
    <framezaxis name="up" objtype="xbody" objname="trunk"/>
  </sensor>
</mujoco>
