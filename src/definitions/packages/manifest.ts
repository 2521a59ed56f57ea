import { asObject, asString, stringsIn } from '../../fhir/json/value.js';
import { readJson } from './file.js';
import type { SourceFile } from './source.js';

export interface Manifest {
  /** `name#version` */
  id: string;
  /** Each as `name#version`, without R4 itself. */
  dependencies: string[];
  fhirVersions: string[];
}

const FHIR_CORE = /^hl7\.fhir\.(core|r\d+b?\.(core|expansions))$/;

/** Undefined for the `package.json` of something other than a FHIR package. https://hl7.org/fhir/packages.html#manifest */
export function readManifest(file: SourceFile): Manifest | undefined {
  const manifest = asObject(readJson(file)) ?? {};
  const dependencies = Object.entries(asObject(manifest.dependencies) ?? {});
  const core = dependencies.filter(([name]) => FHIR_CORE.test(name)).flatMap(([, version]) => stringsIn(version));
  const fhirVersions = [...stringsIn(manifest.fhirVersions ?? manifest['fhir-version-list']), ...core];
  if (fhirVersions.length === 0 && !/(^|[\\/])package[\\/]package\.json$/.test(file.name)) return undefined;
  return {
    id: `${asString(manifest.name) ?? ''}#${asString(manifest.version) ?? ''}`,
    dependencies: dependencies
      .filter(([name]) => !FHIR_CORE.test(name))
      .map(([name, version]) => `${name}#${asString(version) ?? 'latest'}`),
    fhirVersions,
  };
}
