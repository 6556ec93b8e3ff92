<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header
   problemName="mip.lp"
   solutionName="incumbent"
   solutionIndex="-1"
   objectiveValue="21.5"
   solutionTypeValue="3"
   solutionTypeString="primal"
   solutionStatusValue="101"
   solutionStatusString="integer optimal solution"
   solutionMethodString="mip"
   primalFeasible="1"
   dualFeasible="1"
   MIPNodes="0"
   MIPIterations="5"
   writeLevel="1"/>
 <quality
   epInt="1.0000000000000001e-05"
   epRHS="9.9999999999999995e-07"
   maxIntInfeas="0"
   maxPrimalInfeas="0"
   maxX="4"
   maxSlack="1"/>
 <linearConstraints>
  <constraint name="wood" index="0" slack="0"/>
  <constraint name="a_long_name_for_hours" index="1" slack="1"/>
 </linearConstraints>
 <variables>
  <variable name="tables" index="0" value="4"/>
  <variable name="a_long_name_for_chairs" index="1" value="0"/>
  <variable name="glue" index="2" value="0.5"/>
  <variable name="rush" index="3" value="0"/>
 </variables>
</CPLEXSolution>
