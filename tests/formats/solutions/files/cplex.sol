<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header
   problemName="blend.mps"
   objectiveValue="34.227722772277218"
   solutionTypeValue="1"
   solutionTypeString="basic"
   solutionStatusValue="1"
   solutionStatusString="optimal"
   solutionMethodString="dual"
   primalFeasible="1"
   dualFeasible="1"
   simplexIterations="2"
   writeLevel="1"/>
 <quality
   epRHS="9.9999999999999995e-07"
   epOpt="9.9999999999999995e-07"
   maxPrimalInfeas="0"
   maxDualInfeas="0"
   maxPrimalResidual="5.3602955407683339e-16"
   maxDualResidual="2.2204460492503131e-16"
   maxX="6.4851485148514847"
   maxPi="1.7772277227722773"
   maxSlack="23"
   maxRedCost="14.212871287128714"
   kappa="8.7501237623762371"/>
 <linearConstraints>
  <constraint name="protein" index="0" status="LL" slack="0" dual="0.4455445544554455"/>
  <constraint name="fibre" index="1" status="BS" slack="23" dual="0"/>
  <constraint name="weight" index="2" status="LL" slack="0" dual="1.7772277227722773"/>
  <constraint name="fat" index="3" status="UL" slack="2" dual="-0.42574257425742579"/>
 </linearConstraints>
 <variables>
  <variable name="barley" index="0" status="BS" value="6.4851485148514847" reducedCost="0"/>
  <variable name="oats" index="1" status="BS" value="4.0099009900990099" reducedCost="0"/>
  <variable name="soy" index="2" status="UL" value="2" reducedCost="-0.04455445544554415"/>
  <variable name="fish" index="3" status="LL" value="0" reducedCost="14.212871287128714"/>
  <variable name="credit" index="4" status="BS" value="-2.495049504950495" reducedCost="0"/>
 </variables>
</CPLEXSolution>
