<?xml version="1.0"?>
<!DOCTYPE module PUBLIC "-//Checkstyle//DTD Checkstyle Configuration 1.3//EN"
    "https://checkstyle.org/dtds/configuration_1_3.dtd">
<!-- Layout belongs to the formatter, and bug patterns to Error Prone. These rules hold the rest of the style. -->
<module name="Checker">
  <property name="fileExtensions" value="java"/>
  <module name="JavadocPackage">
    <property name="id" value="sourceOnly"/>
  </module>
  <module name="SuppressionSingleFilter">
    <property name="id" value="sourceOnly"/>
    <property name="files" value="[\\/]src[\\/]test[\\/]"/>
  </module>
  <module name="LineLength">
    <property name="max" value="120"/>
    <property name="ignorePattern" value="^import "/>
  </module>
  <module name="TreeWalker">
    <module name="AvoidStarImport"/>
    <module name="UnusedImports"/>
    <module name="RedundantImport"/>
    <module name="IllegalImport">
      <property name="illegalPkgs" value="sun, lombok, javax.annotation, org.jetbrains.annotations"/>
      <property name="illegalClasses" value="org.springframework.lang.Nullable, org.springframework.lang.NonNull"/>
    </module>
    <module name="TypeName">
      <property name="format" value="^(?!.*(Utils?|Helper|Impl)$)[A-Z][a-zA-Z0-9]*$"/>
    </module>
    <module name="MethodName"/>
    <module name="MemberName"/>
    <module name="ParameterName"/>
    <module name="LocalVariableName"/>
    <module name="PackageName"/>
    <module name="OuterTypeFilename"/>
    <module name="OneTopLevelClass"/>
    <module name="ModifierOrder"/>
    <module name="NeedBraces"/>
    <module name="EmptyStatement"/>
    <module name="EmptyCatchBlock"/>
    <module name="EqualsHashCode"/>
    <module name="FallThrough"/>
    <module name="MultipleVariableDeclarations"/>
    <module name="SimplifyBooleanExpression"/>
    <module name="SimplifyBooleanReturn"/>
    <module name="StringLiteralEquality"/>
    <module name="UnusedLocalVariable"/>
    <module name="TodoComment">
      <property name="format" value="\b(TO[D]O|FIX[M]E)\b"/>
    </module>
    <module name="MethodLength">
      <property name="id" value="sourceOnly"/>
      <property name="max" value="60"/>
    </module>
    <module name="MissingJavadocType">
      <property name="id" value="sourceOnly"/>
    </module>
    <module name="RegexpSinglelineJava">
      <property name="id" value="sourceOnly"/>
      <property name="format" value="System\.(out|err)\.|\.printStackTrace\(\)"/>
      <property name="message" value="Use a logger."/>
    </module>
  </module>
</module>
