// One HTTP/1 response: RFC 9112. Whatever could be read in two ways is refused.
import { hasNoBody } from '../../http/exchange.ts';
import type { AnswerSink, Decoder } from '../answer.ts';
import { brokenAnswer } from '../gateway-error.ts';
import { HeadReader } from '../head-reader.ts';
import { ChunkedBody } from './chunked-body.ts';
import { parseResponseHead, type ResponseHead } from './response-head.ts';

const BARE_LINE_FEED = /(?<!\r)\n/;
const BEGINNING = 'HTTP/1.';

export class ResponseDecoder implements Decoder {
  isDone = false;
  /** Once done, how long the connection is good for another request. 0 if it is not. */
  keepAliveSeconds = 0;
  readonly #sink: AnswerSink;
  readonly #isForHead: boolean;
  readonly #isLenient: boolean;
  #headReader: HeadReader | undefined = new HeadReader();
  #chunks: ChunkedBody | undefined;
  /** Of a body without chunks. Infinity if it lasts until the connection closes. */
  #bytesLeft = 0;

  /** `isLenient` accepts bare line feeds and folded lines in the head. */
  constructor(sink: AnswerSink, method: string, isLenient: boolean) {
    this.#sink = sink;
    this.#isForHead = method === 'HEAD';
    this.#isLenient = isLenient;
  }

  write(bytes: Buffer): void {
    let at = 0;
    while (this.#headReader && at < bytes.length) at = this.#readHead(this.#headReader, bytes, at);
    if (this.#headReader) return;
    at = this.#chunks ? this.#chunks.read(bytes, at) : this.#readPlainBody(bytes, at);
    this.isDone = this.#chunks ? this.#chunks.isWhole : this.#bytesLeft === 0;
    // A surplus would be taken for the answer to the next request.
    if (at < bytes.length) this.keepAliveSeconds = 0;
    if (this.isDone) this.#sink.end();
  }

  end(): void {
    if (this.#headReader) throw brokenAnswer('it ended before its head did');
    if (!this.isDone && this.#bytesLeft !== Infinity) throw brokenAnswer('it ended before its body did');
    this.keepAliveSeconds = 0;
    this.#sink.end();
  }

  #readHead(reader: HeadReader, bytes: Buffer, start: number): number {
    const end = reader.read(bytes, start);
    const { text } = reader;
    if (!reader.isWhole) {
      // A server of another protocol may never send a blank line.
      const mayBeHttp = text === '\r' || BEGINNING.startsWith(text.slice(0, BEGINNING.length));
      if (!mayBeHttp) throw brokenAnswer('it is not HTTP/1');
      return end;
    }
    if (!this.#isLenient && (reader.endsBare || BARE_LINE_FEED.test(text)))
      throw brokenAnswer('a line of its head ends in a bare line feed');
    // Blank lines before a response are passed over, and so are interim responses. 101 is final, and never asked for.
    const head = text ? parseResponseHead(text, this.#isLenient) : undefined;
    if (head && (head.status < 100 || head.status === 101 || head.status >= 200)) this.#begin(head);
    else this.#headReader = new HeadReader();
    return end;
  }

  #begin(head: ResponseHead): void {
    const { status, length, isChunked } = head;
    if (status < 200 || status > 599) throw brokenAnswer('its status is not a number from 200 to 599');
    this.#headReader = undefined;
    // A source that announces a body for a 204 may well go on to send it.
    this.keepAliveSeconds = status === 204 && (isChunked || length) ? 0 : head.keepAliveSeconds;
    this.#sink.begin(head);
    if (this.#isForHead || hasNoBody(status)) return;
    if (isChunked) this.#chunks = new ChunkedBody(this.#sink);
    else this.#bytesLeft = length ?? Infinity;
  }

  #readPlainBody(bytes: Buffer, start: number): number {
    const end = Math.min(bytes.length, start + this.#bytesLeft);
    this.#bytesLeft -= end - start;
    this.#sink.write(bytes.subarray(start, end));
    return end;
  }
}
