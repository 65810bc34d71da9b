import stdSerializers from 'pino-std-serializers';
import { Bytes } from '../base/bytes.js';
import { OFF } from '../base/levels.js';
import type { Entry, Origin } from '../encode/entry.js';
import { unreadable } from '../encode/error.js';
import { copyFields } from '../encode/fields.js';
import { parseJson } from '../encode/json.js';
import { type Fields, hasOwn } from '../encode/kinds.js';
import { censoredJsonOf } from '../encode/message.js';
import { fromConsoleFormat } from '../logger/console-format.js';
import type { Scope } from '../logger/scope.js';
import type { Backend } from './backend.js';
import type { PinoLevel } from './levels.js';
import type { Shape } from './shape.js';

/** Passes calls on to a child of a logfast `Logger`, which decides the line's form and where it goes. */
export class WrapperBackend implements Backend {
  readonly shape: Shape;
  readonly #scope: Scope;
  /** A level set here. The logger's ranks are too coarse to tell custom levels apart. */
  #level: PinoLevel | undefined;
  readonly #parent: WrapperBackend | undefined;

  constructor(shape: Shape, scope: Scope, parent?: WrapperBackend) {
    this.shape = shape;
    this.#scope = scope;
    this.#parent = parent;
  }

  get #chosen(): PinoLevel | undefined {
    return this.#level ?? (this.#parent ? this.#parent.#chosen : undefined);
  }

  get level(): PinoLevel {
    const { all, silent } = this.shape.levels;
    const { level } = this.#scope.view;
    return (
      this.#chosen ?? all.filter(({ rank }) => rank <= level).sort((a, b) => a.value - b.value)[0] ?? silent
    );
  }

  set level(level: PinoLevel) {
    const ranks = this.shape.levels.all.filter(({ index }) => level.passes[index]).map(({ rank }) => rank);
    this.#level = level;
    this.#scope.setLevel(Math.max(OFF, ...ranks));
  }

  isOn({ rank, index }: PinoLevel): boolean {
    return this.#scope.enabled(rank) && this.#chosen?.passes[index] !== false;
  }

  child(shape: Shape): Backend {
    return new WrapperBackend(shape, this.#scope.child(), this);
  }

  bind(fields: Fields): void {
    this.#scope.bind(this.#prepare(fields));
  }

  bindings(): Fields {
    let all: Fields = {};
    for (let bound = this.#scope.bindings; bound; bound = bound.parent) all = { ...bound.fields, ...all };
    return all;
  }

  write(entry: Entry, { rank }: PinoLevel): void {
    const { values, nestedKey } = this.shape;
    const prepared = entry.fields && this.#prepare(entry.fields);
    const fields = prepared && nestedKey ? { [nestedKey]: prepared } : (prepared ?? {});
    const given = entry.args[entry.first] === undefined ? [] : entry.args.slice(entry.first, entry.end);
    const censored = values.redaction
      ? given.map((arg) => JSON.parse(censoredJsonOf(new Bytes(), arg, values) || 'null') ?? arg)
      : given;
    try {
      this.#scope.log(rank, entry.origin as Origin, fields, ...fromConsoleFormat(censored));
    } catch {
      // The output has reported its failure and counted the line. A pino call does not throw for it.
    }
  }

  /** Applies the facade's own serializers and redaction. The logger's come after. */
  #prepare(fields: Fields): Fields {
    const { values, serializers, unreserved } = this.shape;
    if (values.redaction) {
      const out = new Bytes();
      unreserved.appendAll(out, fields);
      return parseJson(`{${out.toString(1)}}`);
    }
    const copy = copyFields(fields);
    for (const key in copy) {
      // An Error is left whole, so that a text line shows its stack as a stack.
      if (!hasOwn(serializers, key) || serializers[key] === stdSerializers.err || copy[key] === undefined)
        continue;
      try {
        copy[key] = serializers[key](copy[key]);
      } catch (thrown) {
        copy[key] = unreadable(thrown, this.#scope.view.setup.settings.redact);
      }
    }
    return copy;
  }

  flush(callback?: (error?: Error) => void): void {
    let failure: Error | undefined;
    try {
      this.#scope.view.setup.pipeline.flush();
    } catch (error) {
      failure = error as Error;
    }
    callback?.(failure);
  }
}
