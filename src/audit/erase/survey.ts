import type { Resource } from '../../fhir/json/value.js';
import { linksIn } from '../../fhir/links.js';
import type { Model } from '../../fhir/model.js';
import { referenceTo, versionReference, type ResourceKey } from '../../fhir/reference.js';
import { resourceOf } from '../../store/resource.js';
import type { Store, Version } from '../../store/store.js';
import { storedAfter } from '../walk.js';
import { isAbout } from './about.js';
import { referencesIn, type Plan } from './plan.js';

const PEOPLE = new Set(['Patient', 'RelatedPerson']);

/** What an attachment can point at. It need not say itself whom it is about. */
const ATTACHED = new Set(['Binary', 'DocumentReference', 'Media']);

/**
 * Adds to a plan all that is about its patient among the versions after a sequence number. It reads every one, since no
 * index has older versions, or what lies outside the search parameters. Returns the resources that only mention them.
 */
export async function survey(store: Store, model: Model, plan: Plan, after: number): Promise<string[]> {
  for (;;) {
    const size = plan.size;
    const pass = new Pass(store, model, plan);
    for await (const handful of storedAfter(store.batches, 'changes', after, ({ key }) => key.type !== 'AuditEvent')) {
      for (const { version } of handful) await pass.consider(version);
    }
    // Whether an attachment is shared shows only from all versions.
    if (after > 0 && pass.attachments.size > 0) return survey(store, model, plan, 0);
    // Only a pass that found nothing new has seen every survivor for what it is.
    if (plan.size === size) await pass.takeAttachments();
    if (plan.size === size) return [...pass.mentions];
  }
}

class Pass {
  readonly mentions = new Set<string>();
  readonly attachments = new Map<string, ResourceKey>();
  /** The attachments of versions that stay. */
  private readonly inUse = new Set<string>();

  constructor(
    private readonly store: Store,
    private readonly model: Model,
    private readonly plan: Plan,
  ) {}

  async consider(version: Version): Promise<void> {
    const { plan } = this;
    const { type, text, patients } = version;
    if (plan.covers(version)) {
      this.learnFrom(resourceOf(version));
      return;
    }
    const named = patients.includes(plan.order.patient) || plan.referredToIn(text) || plan.traits.identifiedIn(text);
    if ((named || type === 'Subscription') && isAbout(plan, version, resourceOf(version))) {
      if ((await this.store.current(version))?.number === version.number) plan.resources.add(referenceTo(version));
      else plan.versions.add(versionReference(version));
      this.learnFrom(resourceOf(version));
      return;
    }
    if (named) this.mentions.add(referenceTo(version));
    for (const reference of referencesIn(text))
      if (ATTACHED.has(reference.split('/', 1).join())) this.inUse.add(reference);
  }

  /** Those that nothing else uses, and that do not say they are another patient's. */
  async takeAttachments(): Promise<void> {
    for (const [reference, key] of this.attachments) {
      const current = await this.store.current(key);
      if (!current || this.plan.resources.has(reference) || current.patients.length > 0) continue;
      if (this.inUse.has(reference)) this.mentions.add(reference);
      else this.plan.resources.add(reference);
    }
  }

  private learnFrom(resource: Resource): void {
    if (PEOPLE.has(resource.resourceType)) this.plan.learnFrom(resource);
    for (const { text } of linksIn(resource, this.model)) {
      const target = this.plan.localTarget(text);
      if (target && ATTACHED.has(target.type)) this.attachments.set(referenceTo(target), target);
    }
  }
}
