/** Which concepts subsume which. A concept may have several parents, and a faulty code system may have cycles. */
export class Hierarchy {
  private readonly parents = new Map<string, Set<string>>();
  private readonly children = new Map<string, Set<string>>();

  link(parent: string, child: string): void {
    this.parents.set(child, (this.parents.get(child) ?? new Set<string>()).add(parent));
    this.children.set(parent, (this.children.get(parent) ?? new Set<string>()).add(child));
  }

  parentsOf(code: string): string[] {
    return [...(this.parents.get(code) ?? [])];
  }

  childrenOf(code: string): string[] {
    return [...(this.children.get(code) ?? [])];
  }

  selfAndAncestors(code: string): Set<string> {
    return reachable(code, this.parents);
  }

  selfAndDescendants(code: string): Set<string> {
    return reachable(code, this.children);
  }
}

function reachable(start: string, edges: ReadonlyMap<string, ReadonlySet<string>>): Set<string> {
  const found = new Set([start]);
  // A Set's iterator also visits what is added on the way.
  for (const code of found) for (const next of edges.get(code) ?? []) found.add(next);
  return found;
}
