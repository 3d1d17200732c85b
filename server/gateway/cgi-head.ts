// The head of an application's response: RFC 3875, section 6.
import type { Readable } from 'node:stream';
import type { Answer, AnswerHead, AnswerSink, Decoder } from './answer.ts';
import { asGatewayError, brokenAnswer } from './gateway-error.ts';
import { type Field, HeadReader, readFields } from './head-reader.ts';
import { HOP_BY_HOP } from './headers.ts';

const STATUS_LINE = /^HTTP\/1\.[01] /;

/** The server speaks for itself and for its own connection. */
const DROPPED_HEADERS = new Set([...HOP_BY_HOP, 'server']);

/** Reads a head, and then a body that lasts until its stated length or the end of the output. */
export class CgiDecoder implements Decoder {
  /** An application may still be at work after the last byte of its answer, so it is left to close. */
  readonly isDone = false;
  readonly #sink: AnswerSink;
  #headReader: HeadReader | undefined = new HeadReader();
  #bytesLeft = Infinity;

  constructor(sink: AnswerSink) {
    this.#sink = sink;
  }

  write(bytes: Buffer): void {
    let start = 0;
    if (this.#headReader) {
      start = this.#headReader.read(bytes, 0);
      if (!this.#headReader.isWhole) return;
      const head = parseCgiHead(this.#headReader.text);
      this.#headReader = undefined;
      this.#bytesLeft = head.length ?? Infinity;
      this.#sink.begin(head);
    }
    const count = Math.min(bytes.length - start, this.#bytesLeft);
    this.#bytesLeft -= count;
    this.#sink.write(bytes.subarray(start, start + count));
    if (this.#bytesLeft === 0) this.#sink.end();
  }

  end(): void {
    if (this.#headReader) throw brokenAnswer('it ended before its head did');
    this.#sink.end();
  }
}

/** Reads up to the blank line, and leaves `output` paused at the first byte of the body. */
export async function readCgiAnswer(output: Readable): Promise<Answer> {
  const reader = new HeadReader();
  await new Promise<void>((resolve, reject) => {
    const fail = (error: Error | null): void =>
      reject(error ? asGatewayError(error) : brokenAnswer('it ended before its head did'));
    const onData = (chunk: Buffer): void => {
      try {
        const end = reader.read(chunk, 0);
        if (!reader.isWhole) return;
        output.pause().off('data', onData);
        if (end < chunk.length) output.unshift(chunk.subarray(end));
        resolve();
      } catch (error) {
        output.destroy(error as Error);
      }
    };
    output.on('data', onData);
    output
      .on('error', fail)
      .once('end', () => fail(null))
      .once('close', () => fail(null));
    if (output.destroyed) fail(output.errored);
  });
  return { head: parseCgiHead(reader.text), body: output };
}

export function parseCgiHead(text: string): AnswerHead {
  const headers: Field[] = [];
  let stated: number | undefined;
  let length: number | undefined;
  let hasLocation = false;
  for (const field of readFields(text.replace(STATUS_LINE, 'Status: '), 0)) {
    const [name, value] = field;
    const kind = name.toLowerCase();
    if (kind === 'status') {
      if (!/^[2-5]\d\d(?: |$)/.test(value)) throw brokenAnswer('its status is not a number from 200 to 599');
      stated = Number(value.slice(0, 3));
    } else if (kind === 'content-length') {
      if (!/^\d{1,15}$/.test(value) || (length ?? Number(value)) !== Number(value))
        throw brokenAnswer('its length is not one number');
      length = Number(value);
    } else if (!DROPPED_HEADERS.has(kind)) {
      hasLocation ||= kind === 'location';
      headers.push(field);
    }
  }
  if (!text) throw brokenAnswer('line 1 of its head is not a header');
  const status = stated ?? 200;
  return {
    status: status === 200 && hasLocation ? 302 : status,
    headers,
    length,
    statesStatus: stated ? true : undefined,
  };
}
