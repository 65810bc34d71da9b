import { codeOf } from '../base/errors.js';
import { move, out, putAscii, putByte, render, reserve } from '../base/out.js';
import { cutJsonLine, cutParameters, cutText } from '../encode/truncate.js';

/** The limits of kernels are multiples of this, or a little less. */
const STEP = 256;

/** The time and the level, whatever their keys are. */
const JSON_HEAD = /^(?:<\d+>.*?)?\{"(?:[^"\\]|\\.)+":"[^"]*","(?:[^"\\]|\\.)+":"(?:[^"\\]|\\.)+"/;
const ELEMENT = /^(<\d+>1 (?:[^ ]+ ){5}\[[^ \]]+)(?: [^=]+="(?:[^"\\]|\\.)*")+(?=\] )/;

/** Learns the largest datagram that a socket takes, which no system call tells, and cuts lines to it. */
export class Fitter {
  most = Number.POSITIVE_INFINITY;

  /** Hears that a line of `size` bytes, cut as it was, has failed. Says whether to try again with less. */
  shrinks(error: unknown, size: number): boolean {
    const most = (Math.ceil(Math.min(size, this.most) / STEP) - 1) * STEP;
    if (codeOf(error) !== 'EMSGSIZE' || most === 0) return false;
    this.most = most;
    return true;
  }

  fit(line: Buffer): Buffer {
    if (line.length <= this.most) return line;
    return render(
      this.most,
      (start) => putCut(start, line, start + this.most),
      (start, end) => Buffer.from(out.bytes.subarray(start, end)),
    );
  }
}

/** Cuts a finished line as its layout would have: JSON and structured data stay valid. */
function putCut(start: number, line: Buffer, limit: number): number {
  reserve(start, line.length);
  out.bytes.set(line, start);
  const newline = line.at(-1) === 0x0a ? 1 : 0;
  const text = line.toString('latin1', 0, line.length - newline);
  const head = JSON_HEAD.exec(text)?.[0].length ?? Number.POSITIVE_INFINITY;
  // The message is the last member. It may itself end in a comma.
  const message = text.lastIndexOf(',"', text.length - 4);
  const [element, opening] = ELEMENT.exec(text) ?? [];
  let end = start + text.length;
  if (element !== undefined) {
    const half = (start + opening.length + limit) >> 1;
    const after = start + element.length;
    if (after > half) end = move(after, end, cutParameters(start + opening.length, half));
  } else if (message >= head && start + head + STEP / 2 < limit && text.endsWith('}')) {
    end = putByte(cutJsonLine(start + head, start + message, end - 1, limit - newline - 1), 0x7d);
  }
  return putAscii(cutText(end, limit - newline), newline ? '\n' : '');
}
