import { breach, missing, tooMany, wrongTarget } from '../breach.js';

function name(path) {
  return missing(path, `${path}.family`, `${path}.given`);
}

function nhsNumber(path) {
  return [
    ...missing(path, `${path}.value`, `${path}.statusIndicator`),
    ...['999000002', '999 000 0026', 'dddddddddd'].map((text) => breach('nhsnumber-invariant', `${path}.value`, text)),
  ];
}

function fullDate(path) {
  return ['1936-11', '1936-11-02T10:00:00Z'].map((text) => breach('birthdeathdate-invariant', path, text));
}

function address(path) {
  return [
    ...missing(`${path}.addressEntry1`, `${path}.postCode`),
    ...[1, 2, 3, 4].map((line) => breach('addressline-invariant', `${path}.addressEntry${line}`, 'x'.repeat(36))),
    ...['LS1 4AP', '12345', 'LS14APXYZ'].map((text) => breach('addresspostcode-invariant', `${path}.postCode`, text)),
  ];
}

const EMAIL = 'contactDetails.emailAddressDetails[0]';
const PHONE = 'contactDetails.telephoneDetails[0]';

const contactDetails = [
  ...missing('contactDetails', `${EMAIL}.emailAddress`, `${EMAIL}.type`, `${PHONE}.telephoneNumber`, `${PHONE}.type`),
  ...['ruth@example', 'ruth@exampleXorg', 'write to ruth@example.org'].map((text) =>
    breach('emailaddress-invariant', `${EMAIL}.emailAddress`, text),
  ),
  ...['0113 496', '+31 20 123 4567'].map((text) =>
    breach('telephonenumber-invariant', `${PHONE}.telephoneNumber`, text),
  ),
  breach('format', `${EMAIL}.preferredOrder`, 0),
];

const demographics = [
  'dateOfBirth',
  'sex',
  'maritalStatus',
  'ethnicity',
  'genderIdentity',
  'religion',
  'sexualOrientation',
];
const nineSections = Array.from({ length: 9 }, (_, index) => ({ type: `section-${index}`, content: 'Something' }));

export const modsModels = {
  'models/mods-subject-of-care': [
    ...name('name'),
    ...nhsNumber('identification.nhsNumber'),
    ...missing('identification', 'identification.otherIdentifier[0].value', 'identification.otherIdentifier[0].system'),
    ...missing('demographics', 'address', ...demographics.map((field) => `demographics.${field}`)),
    ...fullDate('demographics.dateOfBirth'),
    ...fullDate('deathDetails.personDeathDate'),
    ...address('address[0]'),
    ...contactDetails,
    breach('binding', 'demographics.firstLanguage', { system: 'https://example.org/languages', code: 'english' }),
    breach('format', 'deathDetails.personDeathTime', '24:30:00'),
    breach('unknown-element', 'nickname', 'Art'),
  ],
  'models/mods-proxy-for-subject-of-care': [
    ...missing('subjectOfCare', 'address', 'relationship'),
    ...name('name'),
    ...address('address[0]'),
    ...contactDetails,
  ],
  'models/mods-care-worker': [...name('name'), ...contactDetails],
  'models/mods-care-organisation': [...missing('name', 'organisationIdentifier'), ...address('address')],
  'models/mods-trace': [
    ...missing('sex', 'dateOfBirth', 'homeAddress'),
    ...missing('generalPractice.name', 'generalPractice.organisationIdentifier', 'generalPractice.address'),
    ...nhsNumber('nhsNumber'),
    ...name('name'),
    ...fullDate('dateOfBirth'),
    ...address('homeAddress'),
    ...address('generalPractice.address'),
  ],
  'models/mods-transfer': [
    ...missing('requestor', 'requestor.organisation', 'requestor.contact', 'fulfiller', 'fulfiller.organisation'),
    ...missing('subject', 'tracking', 'tracking.progress', 'tracking.progress.status', 'tracking.progress.date'),
    ...missing('tracking.requestorTrackingId', 'tracking.notes[0].date', 'tracking.notes[0].text'),
    ...name('subject.name'),
    ...nhsNumber('subject.nhsNumber'),
  ],
  'models/mods-about-me': [
    ...missing('subjectOfCare', 'sections[0].type', 'sections[0].content'),
    wrongTarget('subjectOfCare', 'Organization'),
    ...tooMany({ sections: nineSections }),
    breach('aboutme-uniquesectioncode-invariant', 'sections[1].type', 'stand-in-important', ''),
  ],
};
