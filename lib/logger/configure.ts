// Opening and closing the outputs of a logger, and those that its descendants have of their own.

import { messageOf, notice } from '../base/errors.js';
import { inherit, merge, type Settings } from '../options/settings.js';
import { allDone, Outputs } from '../outputs/outputs.js';
import type { Scope } from './scope.js';
import { Discard } from './view.js';

/** Options that decide which lines go out, and need no outputs of their own. */
const SELECTING = new Set(['level', 'levels', 'name', 'implied']);

const shapesOutputs = (settings: Settings): boolean =>
  Object.keys(settings).some((key) => !SELECTING.has(key));

/** For each root, its descendants that have had outputs of their own. They are not kept alive. */
const owners = new WeakMap<Scope, Set<WeakRef<Scope>>>();
const listed = new WeakSet<Scope>();
const collected = new FinalizationRegistry<() => void>((forget) => forget());

function rootOf(scope: Scope): Scope {
  let root = scope;
  while (root.parent) root = root.parent;
  return root;
}

/** How many steps `scope` is below `ancestor`, or 0 if it is not. */
function depthUnder(ancestor: Scope, scope: Scope): number {
  let depth = 1;
  for (let each = scope.parent; each; each = each.parent, depth++) if (each === ancestor) return depth;
  return 0;
}

function addOwner(scope: Scope): void {
  if (listed.has(scope)) return;
  const root = rootOf(scope);
  const family = owners.get(root) ?? new Set();
  const reference = new WeakRef(scope);
  listed.add(scope);
  owners.set(root, family.add(reference));
  collected.register(scope, family.delete.bind(family, reference));
}

/** The descendants of `scope` that have outputs, each after its ancestors. */
function ownersUnder(scope: Scope): Scope[] {
  if (!scope.hasChildren) return [];
  return [...(owners.get(rootOf(scope)) ?? [])]
    .flatMap((reference) => reference.deref() ?? [])
    .map((owner) => ({ owner, depth: depthUnder(scope, owner) }))
    .filter(({ owner, depth }) => depth > 0 && owner.own.target)
    .sort((a, b) => a.depth - b.depth)
    .map(({ owner }) => owner);
}

const ownOutputs = (scope: Scope): Outputs | undefined => scope.own.target as Outputs | undefined;

/** Replaces the logger's own outputs by those that `settings` ask for, if they ask for any. */
function build(scope: Scope, settings: Settings): Outputs | undefined {
  const above = scope.parent?.view;
  if (!above) return new Outputs(settings, ownOutputs(scope));
  if (!shapesOutputs(settings)) return void ownOutputs(scope)?.retire();
  addOwner(scope);
  return new Outputs(inherit(above.settings, settings), ownOutputs(scope), above.target as Outputs);
}

export function configure(scope: Scope, patches: readonly Settings[]): void {
  const { own } = scope;
  const settings = patches.reduce(merge, own.settings);
  const rebuilds = patches.some(shapesOutputs) || own.closed !== undefined || !(scope.parent ?? own.target);
  scope.change(settings, rebuilds ? build(scope, settings) : own.target);
  for (const descendant of rebuilds ? ownersUnder(scope) : []) {
    try {
      if (!descendant.view.closed)
        descendant.change(descendant.own.settings, build(descendant, descendant.own.settings));
    } catch (error) {
      notice(`a child logger keeps its old outputs: ${messageOf(error)}`);
    }
  }
}

/** Closes the outputs that are this logger's own or a descendant's, and flushes those of its parent. */
export async function close(scope: Scope): Promise<void> {
  const { target } = scope.view;
  scope.change(scope.own.settings, scope.own.target, scope.own.closed ?? new Discard());
  const closing = [scope, ...ownersUnder(scope)].map((each) => ownOutputs(each)?.close());
  try {
    if (!scope.own.target) target.flush();
  } finally {
    await allDone(closing);
  }
}
