import { activity } from './activity.js';
import { everything } from './everything.js';
import { expand } from './expand.js';
import { patientExport, systemExport } from './export/export.js';
import { expunge } from './expunge.js';
import { lookup } from './lookup.js';
import { meta, metaAdd, metaDelete } from './meta.js';
import type { Operation } from './operation.js';
import { validateCodeInSystem, validateCodeInValueSet } from './validate-code.js';
import { validate } from './validate.js';
import { checkpoint, verify } from './verify.js';

export const OPERATIONS: readonly Operation[] = [
  validate,
  everything,
  activity,
  systemExport,
  patientExport,
  meta,
  metaAdd,
  metaDelete,
  expand,
  validateCodeInValueSet,
  validateCodeInSystem,
  lookup,
  verify,
  checkpoint,
  expunge,
];
