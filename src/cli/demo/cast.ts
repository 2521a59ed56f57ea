// Everyone here is made up.

export interface Person {
  id: string;
  given: string;
  family: string;
}

export interface Practitioner extends Person {
  /** Absent for someone who is in nobody's care network. */
  team?: string;
}

export interface Patient extends Person {
  gender: string;
  birthDate: string;
  team: string;
}

export interface Carer extends Person {
  patient: string;
  /** A code of http://terminology.hl7.org/CodeSystem/v3-RoleCode */
  relationship: string;
}

export const TEAMS = [
  { id: 'north', name: 'District nursing North' },
  { id: 'harbour', name: 'Harbour family practice' },
] as const;

export const PRACTITIONERS = [
  { id: 'sanne-bakker', given: 'Sanne', family: 'Bakker', team: 'north' },
  { id: 'youssef-el-amrani', given: 'Youssef', family: 'El Amrani', team: 'north' },
  { id: 'daan-kuipers', given: 'Daan', family: 'Kuipers', team: 'north' },
  { id: 'mei-lin-chen', given: 'Mei Lin', family: 'Chen', team: 'harbour' },
  { id: 'ruben-pinas', given: 'Ruben', family: 'Pinas', team: 'harbour' },
  { id: 'ilse-vermeer', given: 'Ilse', family: 'Vermeer' },
] as const satisfies Practitioner[];

export const PATIENTS = [
  { id: 'patient-1', given: 'Jan', family: 'de Vries', gender: 'male', birthDate: '1941-03-12', team: 'north' },
  { id: 'patient-2', given: 'Greet', family: 'Smit', gender: 'female', birthDate: '1938-11-02', team: 'north' },
  { id: 'patient-3', given: 'Ayşe', family: 'Demir', gender: 'female', birthDate: '1949-06-27', team: 'north' },
  { id: 'patient-4', given: 'Henk', family: 'Mulder', gender: 'male', birthDate: '1945-01-19', team: 'harbour' },
  { id: 'patient-5', given: 'Els', family: 'de Boer', gender: 'female', birthDate: '1952-09-08', team: 'harbour' },
] as const satisfies Patient[];

export const CARERS = [
  { id: 'carer-1', given: 'Anna', family: 'de Vries', patient: 'patient-1', relationship: 'DAUC' },
  { id: 'carer-2', given: 'Tom', family: 'Smit', patient: 'patient-2', relationship: 'SONC' },
  { id: 'carer-3', given: 'Elif', family: 'Demir', patient: 'patient-3', relationship: 'DAUC' },
  { id: 'carer-4', given: 'Ria', family: 'Mulder', patient: 'patient-4', relationship: 'WIFE' },
  { id: 'carer-5', given: 'Joost', family: 'de Boer', patient: 'patient-5', relationship: 'SONC' },
] as const satisfies Carer[];

/** A practitioner starts a thread, the carer answers, and the practitioner closes it. */
export const CONVERSATIONS = [
  ['The new tablets start on Monday, one with breakfast.', 'I will collect them on Friday.', 'Thank you. Noted.'],
  [
    'The wound is healing well. We will come every other day.',
    'Is showering allowed again?',
    'Yes, but keep it short.',
  ],
  [
    'Could someone be at home on Thursday for the blood test?',
    'I can be there from nine.',
    'Then we come at half past.',
  ],
  [
    'There was little in the fridge today.',
    'I have ordered groceries for tomorrow.',
    'Good. We will keep an eye on it.',
  ],
  ['The walking frame arrives this week.', 'Shall I take up the rug in the hall?', 'Yes please, that is safer.'],
  ['Blood pressure was a little high this morning.', 'It was a restless night.', 'We will measure again tomorrow.'],
] as const;
