# Rules for FHIR R5 in RDF. They are a start: check them against your own profiles and extensions.
prefixes:
  fhir: http://hl7.org/fhir/
namespace: "urn:pseudonym:"
keep_datatypes: true
allow_unmatched: true
rules:
  # The narrative repeats the record in prose, and notes and attachments can say anything.
  - path: fhir:text|fhir:note|fhir:photo|fhir:presentedForm|fhir:lastUpdated
    action: drop

  # Who a person is, and how to reach them.
  - type: &people [fhir:Patient, fhir:Person, fhir:RelatedPerson, fhir:Practitioner]
    path: fhir:name|fhir:telecom|fhir:address|fhir:contact|fhir:extension
    action: drop
  - type: *people
    datatype: &dates
      - http://www.w3.org/2001/XMLSchema#date
      - http://www.w3.org/2001/XMLSchema#dateTime
    generalise: year

  # Records keep their links, under other names.
  - path: fhir:id|fhir:fullUrl|fhir:link
  - path: [fhir:identifier, fhir:value]
  - path: [fhir:reference, fhir:v]
    action: reference
  - iri: /(Patient|Person|RelatedPerson|Practitioner)/

  # A reference may spell out whom it means.
  - path:
      - fhir:subject|fhir:patient|fhir:focus|fhir:performer|fhir:actor|fhir:individual|fhir:author|fhir:recorder|fhir:requester|fhir:generalPractitioner|fhir:other|fhir:target|fhir:beneficiary|fhir:subscriber
      - fhir:display
    action: drop

  # All clinical dates of one patient move by the same number of days.
  - type: [fhir:Observation, fhir:Condition, fhir:Encounter, fhir:Procedure, fhir:DiagnosticReport, fhir:MedicationRequest]
    datatype: *dates
    shift: 50
    person: [fhir:subject, fhir:reference, fhir:v]
  - datatype: *dates
    generalise: year
