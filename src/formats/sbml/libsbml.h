/* The functions of libsbml that the reader uses, loaded when the first file is read. */
#ifndef KM_FORMATS_SBML_LIBSBML_H
#define KM_FORMATS_SBML_LIBSBML_H

#include "base/library.h"

#include <sbml/SBMLTypes.h>

// clang-format off
#define KM_SBML_FUNCTIONS(F)                                                                                 \
    F(readSBMLFromString) F(util_free) F(SBase_getLine) F(SBase_getColumn) F(SBase_getAnnotation)            \
    F(SBMLDocument_free) F(SBMLDocument_getModel) F(SBMLDocument_getLevel) F(SBMLDocument_getNamespaces)     \
    F(SBMLDocument_getNumErrors) F(SBMLDocument_getError)                                                    \
    F(XMLError_getSeverity) F(XMLError_getErrorId) F(XMLError_getLine) F(XMLError_getColumn)                 \
    F(XMLError_getShortMessage) F(XMLError_getMessage) F(XMLNamespaces_getLength) F(XMLNamespaces_getURI)    \
    F(XMLNode_getNumChildren) F(XMLNode_getChild) F(XMLNode_getURI) F(XMLNode_getAttrValueByName)            \
    F(Model_getId) F(Model_getName) F(Model_getConversionFactor) F(Model_getFunctionDefinitionById)          \
    F(Model_getCompartment) F(Model_getSpecies) F(Model_getParameter) F(Model_getInitialAssignment)          \
    F(Model_getRule) F(Model_getConstraint) F(Model_getReaction) F(Model_getEvent)                           \
    F(FunctionDefinition_getNumArguments) F(FunctionDefinition_getArgument) F(FunctionDefinition_getBody)    \
    F(Compartment_getId) F(Compartment_getName) F(Compartment_isSetSize) F(Compartment_getSize)              \
    F(Compartment_getSpatialDimensionsAsDouble)                                                              \
    F(Species_getId) F(Species_getName) F(Species_getCompartment) F(Species_getConversionFactor)             \
    F(Species_isSetInitialAmount) F(Species_getInitialAmount) F(Species_isSetInitialConcentration)           \
    F(Species_getInitialConcentration) F(Species_getHasOnlySubstanceUnits) F(Species_getBoundaryCondition)   \
    F(Species_getConstant)                                                                                   \
    F(Parameter_getId) F(Parameter_getName) F(Parameter_isSetValue) F(Parameter_getValue)                    \
    F(InitialAssignment_getSymbol) F(InitialAssignment_getMath)                                              \
    F(Rule_isAlgebraic) F(Rule_isRate) F(Rule_getVariable) F(Rule_getMath)                                   \
    F(Reaction_getId) F(Reaction_getName) F(Reaction_getFast) F(Reaction_getKineticLaw)                      \
    F(Reaction_getReactant) F(Reaction_getProduct) F(KineticLaw_getMath) F(KineticLaw_getParameter)          \
    F(SpeciesReference_getId) F(SpeciesReference_getSpecies) F(SpeciesReference_getStoichiometry)            \
    F(SpeciesReference_getDenominator) F(SpeciesReference_getStoichiometryMath) F(StoichiometryMath_getMath) \
    F(Event_getId) F(Event_getName) F(Event_getTrigger) F(Event_getDelay) F(Event_getPriority)               \
    F(Event_getUseValuesFromTriggerTime) F(Event_getEventAssignment) F(Delay_getMath) F(Priority_getMath)    \
    F(Trigger_getMath) F(Trigger_getInitialValue) F(Trigger_getPersistent)                                   \
    F(EventAssignment_getVariable) F(EventAssignment_getMath)                                                \
    F(ASTNode_getType) F(ASTNode_getNumChildren) F(ASTNode_getChild) F(ASTNode_getName)                      \
    F(ASTNode_getInteger) F(ASTNode_getReal) F(ASTNode_getMantissa) F(ASTNode_getExponent)                   \
    F(ASTNode_getNumerator) F(ASTNode_getDenominator)
// clang-format on

/* A getter of the nth element returns NULL past the last. */
typedef struct km_libsbml {
    KM_SBML_FUNCTIONS(KM_FUNCTION_FIELD)
} km_libsbml;

#endif
