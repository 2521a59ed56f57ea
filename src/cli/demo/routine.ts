import { CONVERSATIONS, PATIENTS, type Patient } from './cast.js';
import { carersOf, message, staffOf, thread } from './resources.js';
import type { Stage } from './stage.js';

export type Scene = (stage: Stage) => Promise<unknown>;

/** The ordinary work of a day. Who does what follows from the day's number, so every demo tells the same story. */
export function routineOf(day: number, isWeekend: boolean, absent: string | undefined): Scene[] {
  const nurseOf = (patient: Patient, turn: number) => {
    const staff = staffOf(patient.team).filter((member) => member !== absent);
    return inTurn(staff, turn);
  };
  const visits = Array.from({ length: isWeekend ? 2 : 4 + ((day * day) % 5) }, (_, visit) => {
    const patient = inTurn(PATIENTS, day + visit * 2);
    return homeVisit(patient, nurseOf(patient, day + visit));
  });
  const subject = inTurn(PATIENTS, day);
  const talks = isWeekend ? [] : conversation(subject, nurseOf(subject, day), inTurn(CONVERSATIONS, day));
  return [...visits.slice(0, 2), ...talks, ...visits.slice(2), checkIn(inTurn(PATIENTS, day * 2))];
}

function homeVisit({ id }: Patient, nurse: string): Scene {
  return async (stage) => {
    await stage.read(nurse, `Patient/${id}`);
    await stage.read(nurse, `CommunicationRequest?subject=Patient/${id}&_count=3`);
  };
}

function checkIn(patient: Patient): Scene {
  return (stage) => stage.read(inTurn(carersOf(patient), 0), `CareTeam/${patient.id}`);
}

function conversation(patient: Patient, nurse: string, lines: readonly [string, string, string]): Scene[] {
  const [opening, answer, closing] = lines;
  const carer = inTurn(carersOf(patient), 0);
  let reference = '';
  return [
    async (stage) => (reference = await stage.save(nurse, thread(patient, nurse, opening))),
    async (stage) => {
      await stage.read(carer, reference);
      await stage.save(carer, message(reference, carer, answer));
    },
    async (stage) => {
      await stage.read(nurse, `Communication?part-of=${reference}`);
      await stage.save(nurse, message(reference, nurse, closing));
    },
  ];
}

function inTurn<T>(items: readonly T[], turn: number): T {
  const item = items[turn % items.length];
  if (item === undefined) throw new RangeError('There is nothing to choose from');
  return item;
}
