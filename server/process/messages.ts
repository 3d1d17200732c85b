import type { Fault } from '../config/faults.ts';
import type { LogMessage } from '../logs/link.ts';
import type { Question } from '../status/questions.ts';
import type { Call } from './calls.ts';
import type { Identity } from './identity.ts';

/** All that a worker needs in order to serve a configuration. */
export interface Assignment {
  text: string;
  /** A worker that takes one can never be given another assignment. */
  identity: Identity | undefined;
}

/** What the supervisor asks of a worker. Each is answered with `done`, in order. */
export type Order =
  | ({ type: 'prepare' } & Assignment)
  | { type: 'commit' }
  | { type: 'discard' }
  /** Comes with a bound socket, and starts its queue of connections without taking any. */
  | { type: 'try-port'; backlog: number }
  /** Comes with a bound socket. A port may come several times. */
  | { type: 'open-port'; id: number; backlog: number }
  | { type: 'close-port'; id: number }
  | { type: 'reopen-logs' }
  /** With no limit, open requests take as long as they need. */
  | { type: 'stop'; graceMs: number | undefined };

/** Comes with a connection that the supervisor had to accept. */
export interface Handover {
  type: 'connection';
}

/** Answered at once with `answer`, even while an order is under way. */
export interface Inquiry {
  type: 'question';
  serial: number;
  question: Question;
}

export type FromWorker =
  | { type: 'answer'; serial: number; answer: unknown }
  | Call
  | LogMessage
  | { type: 'ready' }
  | { type: 'done'; faults: Fault[] }
  /** It was told to stop by a signal, and wants the supervisor to see it out. */
  | { type: 'leaving' };
