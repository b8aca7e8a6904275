/* What SBML has no place for is kept in the model's annotation, as <model xmlns="..." infected="E I"
 * until="200"/>. */
#ifndef KM_FORMATS_SBML_ANNOTATION_H
#define KM_FORMATS_SBML_ANNOTATION_H

#define KM_SBML_ANNOTATION "urn:kermack:1"

#endif
