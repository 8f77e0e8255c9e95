<!DOCTYPE opsa-mef [<!ENTITY p "0.1">]><opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude">
<define-fault-tree name="F"><define-gate name="T"><xor><gate name="c.G"/><cardinality min="1" max="2">
<event name="A" type="basic-event"/><not><event name="B"/></not><event name="M"/></cardinality><imply>
<event name="C"/><nor><constant value="true"/><event name="N"/></nor></imply></xor></define-gate>
<define-component name="c" role="private"><define-gate name="G"><iff><event name="A"/><event name="O"/></iff>
</define-gate></define-component></define-fault-tree><define-CCF-group name="K" model="MGL"><members>
<basic-event name="M"/><basic-event name="N"/><basic-event name="O"/></members><distribution><Weibull><int value="9"/>
<pi/><float value="&p;"/><system-mission-time/></Weibull></distribution><factors><factor level="2">
<float value="&p;"/></factor><factor><float value="&p;"/></factor></factors></define-CCF-group><model-data>
<define-parameter name="x" unit="years-1"><histogram><float value="&p;"/><bin><int value="1"/><float value="&p;"/>
</bin></histogram></define-parameter><define-basic-event name="A"><GLM><float value="&p;"/><parameter name="x"/>
<float value="&p;"/><system-mission-time unit="hours"/></GLM></define-basic-event><define-basic-event name="B">
<periodic-test><float value="&p;"/><float value="&p;"/><float value="&p;"/><system-mission-time/></periodic-test>
</define-basic-event><define-basic-event name="C"><switch><case><lt><system-mission-time/><float value="&p;"/></lt>
<float value="&p;"/></case><beta-deviate><float value="&p;"/><sin><float value="&p;"/></sin></beta-deviate></switch>
</define-basic-event><!-- <xi:include href="model"/> --></model-data></opsa-mef>
