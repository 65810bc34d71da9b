import type * as Yaml from 'yaml';
import { peer } from '../base/optional.js';
import { lazy } from '../lazy.js';
import { checkDepth, DEEPEST, isBranch, ParseError, Tree } from './tree.js';

/** Aliases can multiply a small file without end. */
const MOST_NODES = 50_000;

/** YAML in which every scalar is text, so `0640`, `off` and `1.0` mean what the option takes them to mean. */
export function parseYaml(text: string): Tree {
  const yaml = peer<typeof Yaml>('yaml', lazy.yaml, 'a YAML config file');
  const source = text.replace(/^[ \t]+/gm, (indent) => indent.replaceAll('\t', '        '));
  refuseDeep(yaml, source);
  const lineCounter = new yaml.LineCounter();
  const document = yaml.parseDocument(source, {
    schema: 'failsafe',
    customTags: ['null'],
    uniqueKeys: false,
    lineCounter,
    logLevel: 'error',
  });
  const [fault] = document.errors;
  if (fault)
    throw new ParseError(
      lineCounter.linePos(fault.pos[0]).line,
      `bad YAML (${fault.code.toLowerCase().replaceAll('_', ' ')})`,
    );

  const lineOf = (node: unknown): number =>
    lineCounter.linePos((node as Yaml.Node | null)?.range?.[0] ?? 0).line;
  const anchors = new Map<Yaml.Alias, unknown>();
  let nodes = 0;
  const resolve = (node: unknown, depth: number): unknown => {
    if (++nodes > MOST_NODES || depth > DEEPEST)
      throw new ParseError(lineOf(node), 'the aliases nest too deeply or repeat too much');
    if (!yaml.isAlias(node)) return node;
    if (!anchors.has(node)) anchors.set(node, node.resolve(document));
    if (!anchors.get(node))
      throw new ParseError(lineOf(node), 'an alias has no anchor; quote a value that starts with *');
    return anchors.get(node);
  };
  const item = (given: unknown, depth: number): unknown => {
    const node = resolve(given, depth);
    if (yaml.isMap(node)) return map(node, new Tree(), [], depth);
    return yaml.isSeq(node)
      ? node.items.map((each) => item(each, depth + 1))
      : ((node as Yaml.Scalar | null)?.value ?? null);
  };
  const map = (node: Yaml.YAMLMap, into: Tree, path: string[], depth: number): unknown => {
    const merged: unknown[] = [];
    for (const pair of node.items) {
      const key = yaml.isScalar(pair.key) ? String(pair.key.value) : '?';
      const value = resolve(pair.value, depth);
      if (key === '<<') {
        merged.push(...[item(value, depth + 1)].flat());
        continue;
      }
      into.set(
        [...path, key],
        yaml.isMap(value) ? Object.create(null) : item(value, depth + 1),
        lineOf(pair.key),
      );
      if (yaml.isMap(value)) map(value, into, [...path, key], depth + 1);
    }
    const branch = into.branch(path, lineOf(node));
    for (const [key, value] of merged.filter(isBranch).flatMap(Object.entries))
      if (!(key in branch)) branch[key] = value;
    return branch;
  };

  const tree = new Tree();
  const { contents } = document;
  if (yaml.isMap(contents)) map(contents, tree, [], 1);
  else if (item(contents, 1) !== null)
    throw new ParseError(lineOf(contents), 'expected "option: value" lines');
  return tree;
}

/** The parser's stack shows the depth as it reads, long before the composer would recurse that far. */
function refuseDeep(yaml: typeof Yaml, source: string): void {
  let line = 1;
  const parser = new yaml.Parser(() => line++);
  for (const lexeme of new yaml.Lexer().lex(source)) {
    for (const _ of parser.next(lexeme));
    checkDepth(parser.stack.length - 2, line);
  }
}
