import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { extname } from 'node:path';
import { parseConf } from './conf.js';
import { parseJson } from './json.js';
import { parseProperties } from './properties.js';
import { ParseError, type Tree } from './tree.js';
import { parseYaml } from './yaml.js';

const LARGEST = 256 * 1024;

const PARSERS: Record<string, (text: string) => Tree> = {
  '.json': parseJson,
  '.yaml': parseYaml,
  '.yml': parseYaml,
  '.properties': parseProperties,
  '.conf': parseConf,
};

/** What bytes 0x80 to 0x9F mean in Windows-1252. In Latin-1 they are controls, which no one types. */
const WINDOWS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** UTF-8 or UTF-16, with or without a mark; what has no UTF-8 in it is taken for Latin-1. */
function decode(bytes: Buffer): string {
  const mark = bytes.length < 2 ? -1 : bytes.readUInt16BE(0);
  if (mark === 0xfffe || (bytes[1] === 0 && bytes[0] !== 0)) return new TextDecoder('utf-16le').decode(bytes);
  if (mark === 0xfeff || bytes[0] === 0) return new TextDecoder('utf-16be').decode(bytes);
  if (isUtf8(bytes)) return bytes.toString('utf8');
  const lines = bytes.toString('utf8').split('\n');
  if (lines.some((line) => /[^\0-\x7f\ufffd]/.test(line))) {
    const line = lines.findIndex((each) => each.includes('\ufffd')) + 1;
    throw new ParseError(line, 'the file mixes UTF-8 with another encoding; save it as UTF-8');
  }
  return bytes.toString('latin1').replace(/[\x80-\x9f]/g, (char) => WINDOWS[char.charCodeAt(0) - 0x80]);
}

/** Reads and parses a config file, by its extension. */
export function readTree(path: string): Tree {
  const parse = PARSERS[extname(path).toLowerCase()];
  if (!parse) throw new Error(`the name must end in one of ${Object.keys(PARSERS).join(', ')}`);
  const stats = statSync(path);
  if (!stats.isFile()) throw new Error('this is not a file');
  if (stats.size > LARGEST) throw new Error(`the file is larger than ${LARGEST / 1024} KiB`);
  const text = decode(readFileSync(path));
  if (text.includes('\0')) throw new Error('the file is not text in UTF-8, UTF-16 or Latin-1');
  return parse(text.replace(/^\ufeff+|\x1a$/g, '').replace(/\r+\n?/g, '\n'));
}
