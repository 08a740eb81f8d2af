# Rules for FHIR R5 in RDF. They are a start: check them against your own profiles and extensions.
prefixes:
  fhir: http://hl7.org/fhir/
  xsd: http://www.w3.org/2001/XMLSchema#
namespace: "urn:pseudonym:"
keep_datatypes: true
allow_unmatched: true
rules:
  - name: narratives, notes, attachments and phone numbers (dropped)
    path: fhir:text|fhir:note|fhir:photo|fhir:presentedForm|fhir:data|fhir:telecom|fhir:lastUpdated
    action: drop

  - name: names, contacts and extensions of people (dropped)
    type: &people [fhir:Patient, fhir:Person, fhir:RelatedPerson, fhir:Practitioner]
    path: fhir:name|fhir:address|fhir:contact|fhir:extension
    action: drop

  - name: labels of codes (kept)
    path: [fhir:coding, fhir:display]
    action: keep

  # A reference may spell out whom it means, and so may the name of an account or a care team.
  - name: other labels and free text (a constant)
    path: fhir:display|fhir:name|fhir:title|fhir:description|fhir:comment|fhir:conclusion|fhir:patientInstruction
    datatype: xsd:string
    constant: hidden

  - name: dates of people (to the year)
    type: *people
    datatype: &dates [xsd:date, xsd:dateTime]
    generalise: year

  - name: clinical dates (shifted)
    type: [fhir:Observation, fhir:Condition, fhir:Encounter, fhir:Procedure, fhir:DiagnosticReport, fhir:MedicationRequest]
    datatype: *dates
    shift: 50
    person: [fhir:subject, fhir:reference, fhir:v]

  - name: other dates (to the year)
    datatype: [xsd:date, xsd:dateTime, xsd:gYearMonth]
    generalise: year

  - name: references
    path: [fhir:reference, fhir:v]
    action: reference

  - name: codes in links between people (kept)
    path: [fhir:link, fhir:assurance|fhir:type]
    action: keep

  - name: ids and links
    path: fhir:id|fhir:fullUrl|fhir:link

  - name: identifiers
    path: [fhir:identifier, fhir:value]

  - name: IRIs of people
    iri: /(Patient|Person|RelatedPerson|Practitioner)/
