import { createRequire } from 'node:module';
import { coreCodes } from './core-codes.js';

interface UcumLibrary {
  UcumLhcUtils: { getInstance(): { validateUnitString(unit: string): { status: string } } };
}

const load: (name: '@lhncbc/ucum-lhc') => UcumLibrary = createRequire(import.meta.url);

/** https://ucum.org/ucum#section-Syntax-Rules */
export function isUnit(code: string): boolean {
  // The library takes 150 ms to load, which the common units are spared.
  if (coreCodes('ucum-common').has(code)) return true;
  // It trims white space, and looks units up in a plain object.
  const words = code.replace(/\{[^{}]*\}/g, '').match(/[a-z_]+/gi) ?? [];
  if (!/^[!-~]+$/.test(code) || words.some((word) => word in Object.prototype)) return false;
  return load('@lhncbc/ucum-lhc').UcumLhcUtils.getInstance().validateUnitString(code).status === 'valid';
}
