// One HTTP/1 response: RFC 9112. Whatever could be read in two ways is refused.
import { hasNoBody } from '../../http/exchange.ts';
import type { AnswerSink, Decoder } from '../answer.ts';
import { brokenAnswer } from '../gateway-error.ts';
import { HeadReader } from '../head-reader.ts';
import { ChunkedBody } from './chunked-body.ts';
import { parseResponseHead, type ResponseHead } from './response-head.ts';

const BARE_LINE_FEED = /(?<!\r)\n/;
const BEGINNING = 'HTTP/1.';
/** Of interim responses and blank lines together. */
const MAX_PRELUDES = 100;

/** What the request has to do with the reading of its response. */
export interface Expectations {
  /** It asked for a WebSocket, so a 101 for that ends the response. */
  readonly wantsWebSocket?: boolean;
  /** Called for each interim response or blank line. It may throw a `GatewayError`. */
  onPrelude?(): void;
}

export class ResponseDecoder implements Decoder {
  isDone = false;
  /** Once done, how long the connection is good for another request. 0 if it is not. */
  keepAliveSeconds = 0;
  /** Of the final response, once its head is read. */
  status = 0;
  /** What came after the response, in the same read. */
  surplus: Buffer | undefined;
  readonly #sink: AnswerSink;
  readonly #expectations: Expectations;
  #preludes = 0;
  readonly #isForHead: boolean;
  readonly #isLenient: boolean;
  #headReader: HeadReader | undefined = new HeadReader();
  #chunks: ChunkedBody | undefined;
  /** Of a body without chunks. Infinity if it lasts until the connection closes. */
  #bytesLeft = 0;

  /** `isLenient` accepts bare line feeds and folded lines in the head. */
  constructor(sink: AnswerSink, method: string, isLenient: boolean, expectations: Expectations = {}) {
    this.#expectations = expectations;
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
    if (at < bytes.length) {
      this.keepAliveSeconds = 0;
      this.surplus = Buffer.from(bytes.subarray(at));
    }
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
    // Blank lines before a response are passed over, and so are interim responses. 101 is final.
    const head = text ? parseResponseHead(text, this.#isLenient) : undefined;
    if (head && (head.status < 100 || head.status === 101 || head.status >= 200)) this.#begin(head);
    else this.#passOver();
    return end;
  }

  #passOver(): void {
    if (++this.#preludes > MAX_PRELUDES) throw brokenAnswer(`it has more than ${MAX_PRELUDES} interim responses`);
    this.#expectations.onPrelude?.();
    this.#headReader = new HeadReader();
  }

  #switch(head: ResponseHead): void {
    if (head.upgrade !== 'websocket') throw brokenAnswer('it switches to a protocol other than WebSocket');
    this.#sink.begin({ ...head, length: undefined });
  }

  #begin(head: ResponseHead): void {
    const { status, length, isChunked } = head;
    this.status = status;
    this.#headReader = undefined;
    if (status === 101 && this.#expectations.wantsWebSocket) {
      this.#switch(head);
      return;
    }
    if (status < 200 || status > 599) throw brokenAnswer('its status is not a number from 200 to 599');
    const isBodiless = this.#isForHead || hasNoBody(status);
    // A source that announces a body where there can be none may well go on to send it.
    const mayOverrun = isBodiless && (isChunked || (length ?? Number(this.#isForHead)) > 0);
    this.keepAliveSeconds = mayOverrun ? 0 : head.keepAliveSeconds;
    this.#sink.begin(head);
    if (isBodiless) return;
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
