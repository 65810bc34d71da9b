// The options `jsonRename` and `jsonFields`, with which a JSON line gets the keys that a log platform reads.
// Redaction, serializers and `omit` come first, so they go by the names that the program logs.

import { chunkOf, putChunk, ShortChunk } from '../../base/chunk.js';
import { byteLength } from '../../runtime/index.js';
import { type BoundFields, type FieldName, isTaken, removeReplaced } from '../bound-fields.js';
import { JsonFieldEncoder, type LineWithStacks } from '../fields.js';
import { putJson } from '../json.js';
import type { Key } from '../key.js';
import type { Fields } from '../kinds.js';
import type { ValueOptions } from '../value-options.js';
import { Renaming } from './naming.js';
import { type Move, type Plan, Source } from './source.js';

/** Among the bits of bound fields, this one says that members may leave one of them. No name is hashed to it. */
const HAS_SOURCES = 1 << 30;

const keyText = (name: string): string => `,${JSON.stringify(name)}:`;

export class RenamingEncoder extends JsonFieldEncoder {
  private readonly constants: BoundFields;
  /** For the name of a field, the members that leave it. */
  private readonly plans = new Map<string, Plan & { moves: Move[] }>();
  /** For the fields of a child or a context, the sources among them by name. */
  private readonly boundSources = new WeakMap<BoundFields, ReadonlyMap<string, Source>>();
  /** The first `sourceCount` are in the line that is being written, after those of any line whose getter has logged it. */
  private readonly sources: Source[] = [];
  private sourceCount = 0;

  /** `reserved` are the keys that the layout writes itself. */
  constructor(
    values: ValueOptions,
    reserved: readonly string[],
    rename: ReadonlyMap<string, string | null> = new Map(),
    constants: ReadonlyMap<string, unknown> = new Map(),
  ) {
    const naming = new Renaming(reserved, rename);
    super(values, naming);
    const targets = new Map<string, FieldName>();
    for (const [from, name] of naming.newNames) {
      const [, field, member] = /^([^.]+)\.(.+)$/.exec(from) ?? [];
      if (field === undefined) continue;
      const fieldName = naming.newNames.get(field) ?? field;
      const plan = this.plans.get(fieldName) ?? {
        name: fieldName,
        keySize: byteLength(keyText(fieldName)),
        moves: [],
      };
      const to = targets.get(name) ?? this.keys.describe(from);
      const known = plan.moves.findIndex((each) => each.member === member);
      plan.moves[known < 0 ? plan.moves.length : known] = {
        member,
        to,
        keyChunk: new ShortChunk(chunkOf(keyText(name))),
      };
      targets.set(name, to);
      this.plans.set(fieldName, plan);
    }
    this.constants = this.encode(undefined, Object.fromEntries(constants));
  }

  override putFields(
    start: number,
    context: BoundFields | undefined,
    bound: BoundFields | undefined,
    fields: Fields | undefined,
    line?: LineWithStacks,
    unencoded?: Fields,
  ): number {
    const { constants, naming, sourceCount } = this;
    const constantsEnd = constants.last === undefined ? start : putChunk(start, constants.chunk);
    let end = super.putFields(constantsEnd, context, bound, fields, line, unencoded);
    const bits = fields === undefined ? 0 : this.bits;
    const boundBits = (context === undefined ? 0 : context.bits) | (bound === undefined ? 0 : bound.bits);
    if ((constants.bits & (bits | boundBits)) !== 0)
      end = removeReplaced(constants, constantsEnd, end, naming, bits, fields, bound, context);
    if (this.sourceCount === sourceCount && (boundBits & HAS_SOURCES) === 0) return end;
    if ((boundBits | constants.bits) !== 0)
      this.locateSources(sourceCount, constantsEnd, bits, fields, bound, context);
    this.keepWhereTaken(sourceCount, bits, fields, bound, context, unencoded);
    end = this.moveMembers(sourceCount, end);
    this.sourceCount = sourceCount;
    return end;
  }

  override canWriteUnencoded(
    own: Fields,
    context?: BoundFields,
    parent?: BoundFields,
    call?: Fields,
  ): boolean {
    return super.canWriteUnencoded(own, context, parent, call, this.constants.bits);
  }

  override encode(parent: BoundFields | undefined, fields: Fields): BoundFields {
    const { sourceCount } = this;
    const encoded = super.encode(parent, fields);
    if (this.sourceCount === sourceCount && (encoded.bits & HAS_SOURCES) === 0) return encoded;
    const sources = new Map(parent && this.boundSources.get(parent));
    for (let each = parent?.last; each !== undefined; each = each.previous)
      if (isTaken(each.key, this.naming, -1, fields)) sources.delete(each.key.name);
    for (const source of this.sources.slice(sourceCount, this.sourceCount))
      sources.set(source.plan.name, new Source().copy(source, 0));
    this.sourceCount = sourceCount;
    this.boundSources.set(encoded, sources);
    encoded.bits |= HAS_SOURCES;
    return encoded;
  }

  protected override putObject(at: number, value: object, key: Key, room: number): number {
    const plan = this.plans.get(key.name);
    if (plan === undefined) return putJson(at, value, this.values, key, room);
    const source = this.nextSource();
    source.begin(plan, at);
    const end = putJson(at, value, this.values, key, room, undefined, source);
    if (!source.finish(end)) this.sourceCount--;
    return end;
  }

  private nextSource(): Source {
    this.sources[this.sourceCount] ??= new Source();
    return this.sources[this.sourceCount++];
  }

  /**
   * Adds the sources among the bound fields to those of the call, from the index `first` on. It also corrects the positions
   * for the fields that have been taken out of the line, since later ones have replaced them.
   */
  private locateSources(
    first: number,
    constantsEnd: number,
    bits: number,
    fields: Fields | undefined,
    bound: BoundFields | undefined,
    context: BoundFields | undefined,
  ): void {
    const contextEnd = constantsEnd + sizeOf(context);
    this.locateIn(bound, contextEnd + sizeOf(bound), first, bits, fields);
    this.locateIn(context, contextEnd, first, bits, fields, bound);
    this.locateIn(this.constants, constantsEnd, first, bits, fields, bound, context);
  }

  /** Does that for one layer of fields, whose bytes ended at `end` when they were copied. The last three arguments are the layers after it. */
  private locateIn(
    layer: BoundFields | undefined,
    end: number,
    first: number,
    bits: number,
    fields: Fields | undefined,
    bound?: BoundFields,
    context?: BoundFields,
  ): void {
    const sources = layer && layer.bits & HAS_SOURCES ? this.boundSources.get(layer) : undefined;
    for (let each = layer?.last, at = end; each !== undefined; at -= each.size, each = each.previous) {
      const source = sources?.get(each.key.name);
      if (isTaken(each.key, this.naming, bits, fields, bound, context))
        for (let i = first; i < this.sourceCount; i++) this.sources[i].at -= each.size;
      else if (source !== undefined) this.nextSource().copy(source, at);
    }
  }

  /** A member stays in its field if the line has its new key already. */
  private keepWhereTaken(
    first: number,
    bits: number,
    fields: Fields | undefined,
    bound: BoundFields | undefined,
    context: BoundFields | undefined,
    unencoded: Fields | undefined,
  ): void {
    for (let i = first; i < this.sourceCount; i++) {
      const source = this.sources[i];
      for (let member = source.count - 1; member >= 0; member--) {
        const { to } = source.moveAt(member);
        if (
          isTaken(to, this.naming, bits, fields, bound, context) ||
          isTaken(to, this.naming, unencoded === undefined ? 0 : -1, unencoded, this.constants)
        )
          source.keep(member);
      }
    }
  }

  /** Moves the members of the sources from the index `first` on to the end of the line, and returns the new end. */
  private moveMembers(first: number, lineEnd: number): number {
    if (this.sourceCount === first + 1)
      return this.sources[first].remove(this.sources[first].append(lineEnd));
    // The source with the most to give goes first, and of two with as many, the later in the line.
    const ranked = this.sources
      .slice(first, this.sourceCount)
      .sort((a, b) => b.count - a.count || b.at - a.at);
    const chosen: Source[] = [];
    let end = lineEnd;
    for (const source of ranked) {
      // A line must not show a mix of two Errors.
      if (
        source.plan.moves.some(
          ({ to }) => source.fills(to.name) && chosen.some((other) => other.fills(to.name)),
        )
      )
        continue;
      chosen.push(source);
      end = source.append(end);
    }
    return chosen.sort((a, b) => b.at - a.at).reduce((shortened, source) => source.remove(shortened), end);
  }
}

/** The bytes of bound fields. A chunk begins with its length. */
const sizeOf = (layer: BoundFields | undefined): number => (layer === undefined ? 0 : layer.chunk[0] | 0);
