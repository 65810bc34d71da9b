import { ParseError, Tree, unquoted } from './tree.js';

interface Block {
  readonly tag: string;
  readonly path: readonly string[];
  readonly line: number;
}

/** A `#` at the start or after a space begins a comment, outside quotes. */
function withoutComment(line: string): string {
  for (const match of line.matchAll(/"[^"]*"|'[^']*'|(?<!\S)#/g))
    if (match[0] === '#') return line.slice(0, match.index);
  return line;
}

/** Apache-style blocks, one item a line. `<outputs app>` is short for two blocks; a repeated option is a list. */
export function parseConf(text: string): Tree {
  const tree = new Tree();
  const open: Block[] = [];
  for (const [index, raw] of text.split('\n').entries()) {
    const number = index + 1;
    const line = withoutComment(raw).trim();
    if (!line) continue;
    const block = open.at(-1);
    const path = block?.path ?? [];
    const [, slash, inside] = /^<(\/?)([^<>]+)>$/.exec(line) ?? [];
    if (slash) {
      if (inside.trim().toLowerCase() !== block?.tag.toLowerCase()) {
        throw new ParseError(number, block ? `expected </${block.tag}>` : 'there is no block to close');
      }
      open.pop();
    } else if (inside?.trim()) {
      const names = inside.trim().split(/\s+/).map(unquoted);
      open.push({ tag: names[0], path: [...path, ...names], line: number });
      tree.branch([...path, ...names], number);
    } else {
      const match = /^([^\s=<>]+)(?:\s*=|\s)\s*(.*)$/s.exec(line);
      if (!match)
        throw new ParseError(number, 'expected "option = value", <block> or </block>, one to a line');
      tree.set([...path, match[1]], unquoted(match[2]), number, true);
    }
  }
  const unclosed = open.at(-1);
  if (unclosed) throw new ParseError(unclosed.line, `<${unclosed.tag}> is never closed`);
  return tree;
}
