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

/** For a root, its descendants that have had outputs of their own, and the same for each of them. They are not kept alive. */
const families = new WeakMap<Scope, Set<WeakRef<Scope>>>();
const collected = new FinalizationRegistry<() => void>((forget) => forget());

function familyOf(scope: Scope): Set<WeakRef<Scope>> {
  let nearest = scope;
  while (nearest.parent && !(nearest.own.target && families.has(nearest))) nearest = nearest.parent;
  const family = families.get(nearest) ?? new Set();
  families.set(nearest, family);
  return family;
}

function addOwner(scope: Scope): void {
  if (families.has(scope)) return;
  const family = familyOf(scope);
  const reference = new WeakRef(scope);
  families.set(scope, family.add(reference));
  collected.register(scope, family.delete.bind(family, reference));
}

/** The descendants of `scope` that have outputs, each after its ancestors. */
function ownersUnder(scope: Scope): Scope[] {
  if (!scope.hasChildren) return [];
  // Each logger is entered after its parent, and only once however long the chains are.
  const isUnder = new Map([[scope, true]]);
  for (const reference of familyOf(scope)) {
    const chain: Scope[] = [];
    let each = reference.deref();
    for (; each && !isUnder.has(each); each = each.parent) chain.push(each);
    for (const link of chain.reverse()) isUnder.set(link, each !== undefined && isUnder.get(each) === true);
  }
  return [...isUnder].flatMap(([each, under]) => (under && each !== scope && each.own.target ? [each] : []));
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
      // Its own view is not asked for, or each change would have all those above worked out again.
      if (!(descendant.own.closed ?? descendant.parent?.view.closed))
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
