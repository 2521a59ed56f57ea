import type { Node } from '../../fhir/fhirpath/node.js';
import { codesOf } from '../checks/coded.js';
import { definitionAt } from '../references/canonical.js';
import type { Scope } from '../scope.js';

/** A report has the groups, populations and stratifiers of its Measure. https://hl7.org/fhir/R4/measurereport.html */
export function checkMeasureReport(report: Node, scope: Scope): void {
  const measure = definitionAt(scope.first(report, 'measure'), 'Measure', scope);
  if (!measure) {
    scope.warning([report, 'measure'], 'measure', 'is not loaded, so the report was not checked against it');
    return;
  }
  const type = scope.text(report, 'type');
  if (type === 'data-collection') return;

  const scoring = scope.text(measure, 'scoring', 'coding', 'code');
  for (const [group, defined] of pair(report, measure, 'group', scope)) {
    checkScore(group, scoring, scope);
    for (const [population] of pair(group, defined, 'population', scope)) checkSubjects(population, type, scope);
    pair(group, defined, 'stratifier', scope);
  }
}

/** Matches the report's children to the Measure's by code, and reports those on either side that have no match. */
function pair(reported: Node, defined: Node, name: string, scope: Scope): [Node, Node][] {
  const [actual, expected] = [scope.all(reported, name), scope.all(defined, name)];
  const [only, onlyExpected] = [actual[0], expected[0]];
  const single = only && onlyExpected && actual.length === 1 && expected.length === 1;
  if (single && (keysOf(only, scope).length === 0 || keysOf(onlyExpected, scope).length === 0))
    return [[only, onlyExpected]];

  const byKey = new Map(expected.flatMap((each) => keysOf(each, scope).map((key): [string, Node] => [key, each])));
  const matched = new Set<Node>();
  const pairs = actual.flatMap((child): [Node, Node][] => {
    const match = keysOf(child, scope).flatMap((key) => byKey.get(key) ?? [])[0];
    if (!match) scope.error(child, 'measure', `needs the code of a ${name} of the Measure`);
    else if (matched.has(match)) scope.error(child, 'measure', `has the code of an earlier ${name}`);
    else matched.add(match);
    return match ? [[child, match]] : [];
  });
  for (const missing of expected.filter((each) => !matched.has(each))) {
    scope.error(
      [reported, name],
      'measure',
      `needs one for ${keysOf(missing, scope)[0] ?? `each ${name}`} of the Measure`,
    );
  }
  return pairs;
}

function keysOf(node: Node, scope: Scope): string[] {
  return scope.all(node, 'code').flatMap((concept) => {
    const codes = codesOf(concept).map(({ system = '', code }) => `${system}|${code}`);
    return codes.length > 0 ? codes : (scope.text(concept, 'text') ?? []);
  });
}

function checkScore(group: Node, scoring: string | undefined, scope: Scope): void {
  const report = (message: string) => scope.error([group, 'measureScore'], 'measure', message);
  const score = scope.first(group, 'measureScore');
  if (scoring === 'cohort' && score) report('is not allowed for a cohort measure');
  if (scoring === undefined || scoring === 'cohort') return;
  const value = score && scope.first(score, 'value')?.value;
  if (!score || typeof value !== 'number') {
    report(`needs a value for a ${scoring} measure`);
    return;
  }
  if (scoring !== 'proportion') return;
  if (scope.first(score, 'unit') ?? scope.first(score, 'code')) report('is a proportion, so it has no unit');
  else if (value < 0 || value > 1) report(`is a proportion, so it must be between 0 and 1; found ${value}`);
}

function checkSubjects(population: Node, reportType: string | undefined, scope: Scope): void {
  const results = scope.first(population, 'subjectResults');
  if (!results) return;
  if (reportType !== 'subject-list') {
    scope.error(results, 'measure', 'is only for a report of type subject-list');
    return;
  }
  const [list] = scope.resolver.inInstance(scope.text(results, 'reference') ?? '', results);
  const count = scope.first(population, 'count')?.value;
  const listed = list ? scope.all(list, 'entry').length : count;
  if (typeof count !== 'number' || typeof listed !== 'number' || count === listed) return;
  scope.error([population, 'count'], 'measure', `is ${count}, but ${listed} subjects are listed`);
}
