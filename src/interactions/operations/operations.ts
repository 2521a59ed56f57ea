import { everything } from './everything.js';
import { expand } from './expand.js';
import { lookup } from './lookup.js';
import { meta, metaAdd, metaDelete } from './meta.js';
import type { Operation } from './operation.js';
import { validateCodeInSystem, validateCodeInValueSet } from './validate-code.js';
import { validate } from './validate.js';

export const OPERATIONS: readonly Operation[] = [
  validate,
  everything,
  meta,
  metaAdd,
  metaDelete,
  expand,
  validateCodeInValueSet,
  validateCodeInSystem,
  lookup,
];
