<?xml version="1.0" encoding="UTF-8"?>
<!-- Emergency injection: a tank, two pump trains with a common cause, and two of three level sensors. -->
<opsa-mef>
  <define-fault-tree name="Injection">
    <define-gate name="NoInjection">
      <label>No water is injected on demand</label>
      <or>
        <basic-event name="Tank"/>
        <gate name="NoSignal"/>
        <and>
          <gate name="TrainA"/>
          <gate name="TrainB"/>
        </and>
      </or>
    </define-gate>
    <define-gate name="NoSignal">
      <atleast min="2">
        <basic-event name="Sensor1"/>
        <basic-event name="Sensor2"/>
        <basic-event name="Sensor3"/>
      </atleast>
    </define-gate>
    <define-gate name="TrainA">
      <or>
        <basic-event name="PumpA"/>
        <basic-event name="ValveA"/>
      </or>
    </define-gate>
    <define-gate name="TrainB">
      <or>
        <basic-event name="PumpB"/>
        <basic-event name="ValveB"/>
        <house-event name="MaintenanceB"/>
      </or>
    </define-gate>
  </define-fault-tree>
  <define-CCF-group name="Pumps" model="beta-factor">
    <members>
      <basic-event name="PumpA"/>
      <basic-event name="PumpB"/>
    </members>
    <distribution><parameter name="pump-start"/></distribution>
    <factor level="2"><float value="0.05"/></factor>
  </define-CCF-group>
  <model-data>
    <define-house-event name="MaintenanceB"><constant value="false"/></define-house-event>
    <define-parameter name="pump-start"><float value="3e-3"/></define-parameter>
    <define-parameter name="sensor-rate" unit="hours-1"><float value="1e-6"/></define-parameter>
    <define-parameter name="sensor">
      <exponential><parameter name="sensor-rate"/><system-mission-time/></exponential>
    </define-parameter>
    <define-basic-event name="Tank"><float value="1e-5"/></define-basic-event>
    <define-basic-event name="ValveA"><float value="1e-3"/></define-basic-event>
    <define-basic-event name="ValveB"><float value="1e-3"/></define-basic-event>
    <define-basic-event name="Sensor1"><parameter name="sensor"/></define-basic-event>
    <define-basic-event name="Sensor2"><parameter name="sensor"/></define-basic-event>
    <define-basic-event name="Sensor3"><parameter name="sensor"/></define-basic-event>
  </model-data>
</opsa-mef>
