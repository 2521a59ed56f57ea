import { breach, concept, missing, reference, repeated } from '../breach.js';
import { example } from '../example.js';

const UK_CORE = 'https://fhir.hl7.org.uk';

const person = example('uk-core/related-person');
const patient = example('uk-core/patient');
const organization = example('uk-core/organization');

/** Gives the extension at `path` a value of a type that none of UK Core's allows. */
function wrongValue(path, { url }) {
  return breach('type', path, { url, valueInteger: 1 }, `${path}.value`);
}

export const ukCore = {
  'uk-core/related-person': [
    repeated(person, 'extension', 0),
    repeated(person, 'extension', 1),
    ...person.extension[0].extension.flatMap((part, index) => [
      repeated(person, 'extension[0].extension', index),
      wrongValue(`extension[0].extension[${index}]`, part),
    ]),
    wrongValue('extension[1]', person.extension[1]),
    { ...repeated(person, 'telecom[0]._system.extension', 0), at: 'telecom[0].system.extension' },
    breach('extension-context', 'name[0].extension', [person.extension[1]], 'name[0].extension[0]'),
    breach('binding', 'communication[0].language', concept('https://example.org/languages', 'english')),
  ],
  'uk-core/patient': [
    ...missing('identifier[0].value'),
    repeated(patient, 'identifier', 0),
    repeated(patient, 'identifier[0].extension', 0),
    breach(
      'binding',
      'identifier[0].extension[0].valueCodeableConcept',
      concept(`${UK_CORE}/CodeSystem/UKCore-NHSNumberVerificationStatus`, 'number-present-and-verified'),
      'identifier[0].extension[0].value',
    ),
  ],
  'uk-core/organization': [
    ...missing('identifier[0].value', 'identifier[1].value'),
    repeated(organization, 'identifier', 0),
    repeated(organization, 'identifier', 1),
    repeated(organization, 'extension', 0),
    breach(
      'reference-type',
      'extension[0]',
      { url: `${UK_CORE}/StructureDefinition/Extension-UKCore-MainLocation`, valueReference: reference('Patient') },
      'extension[0].value',
    ),
  ],
};
