import type { Definitions } from '../definitions/definitions.js';
import type { Node } from '../fhir/fhirpath/node.js';
import type { Json, Resource } from '../fhir/json/value.js';
import { isError, type Issue } from '../fhir/outcome.js';
import type { Shapes } from './base/shapes.js';
import type { Profiles } from './profile/profiles.js';
import { Report } from './report.js';

/** Profiles checked within profiles, as along a chain of references. Each level takes a few dozen stack frames. */
const MAX_TRIAL_DEPTH = 64;

/** What a validator knows, whatever it is checking. */
export interface Knowledge {
  definitions: Definitions;
  shapes: Shapes;
  profiles: Profiles;
}

export interface RunOptions {
  /** The severity of a profile in `meta.profile` that is not loaded. A warning unless this says otherwise. */
  unknownProfile?: 'error' | 'warning';
  /** The instance is a Bundle whose entries' resources are checked separately: check all but those. */
  envelopeOnly?: boolean;
  /** Stored resources must meet the target profiles of the references to them. */
  conformTargets?: boolean;
  /** On a server: fetches stored resources by literal reference. It is called only when a check needs to see one. */
  load?: (references: string[]) => Promise<ReadonlyMap<string, Resource>>;
}

/** The state of checking one instance. */
export class Run {
  report = new Report();
  /** Literal references that something needed to follow and that `stored` has no answer for. */
  readonly wanted: string[] = [];
  /** Counts the answers that could not be had. A verdict reached while this rose is not certain. */
  doubts = 0;
  /** What a link in a narrative can lead to, gathered when the first one is met. */
  anchors?: Set<string>;
  private memos?: Map<object, Map<Json | undefined, Issue[]>>;
  private depth = 0;

  constructor(
    readonly knowledge: Knowledge,
    readonly options: RunOptions,
    /** By literal reference; undefined for one that was looked for and not found. */
    readonly stored: ReadonlyMap<string, Resource | undefined>,
  ) {}

  /** Whether a resource is one that `envelopeOnly` leaves to be checked separately. */
  leavesOut({ parent, property }: Node): boolean {
    return this.options.envelopeOnly === true && property?.name === 'resource' && parent?.type === 'Bundle.entry';
  }

  /** The errors that `checks` find in a node, kept out of the report. They run once for each `key` and object. */
  trial(node: Node, key: object, checks: () => void): Issue[] {
    if (typeof node.value !== 'object') return this.errorsOf(node, checks);
    this.memos ??= new Map();
    const memo = this.memos.get(key) ?? new Map<Json | undefined, Issue[]>();
    this.memos.set(key, memo);
    let errors = memo.get(node.value);
    if (!errors) {
      // Resources that refer to each other conform unless something else is wrong with them.
      memo.set(node.value, []);
      memo.set(node.value, (errors = this.errorsOf(node, checks)));
    }
    return errors;
  }

  private errorsOf(node: Node, checks: () => void): Issue[] {
    if (this.depth >= MAX_TRIAL_DEPTH) {
      const message = `was not checked against a profile, being more than ${MAX_TRIAL_DEPTH} references away`;
      return [{ severity: 'error', code: 'too-costly', rule: 'too-costly', message }];
    }
    const { report } = this;
    this.report = new Report();
    this.depth++;
    try {
      return this.report.collect(node, checks).filter(isError);
    } finally {
      this.report = report;
      this.depth--;
    }
  }
}
