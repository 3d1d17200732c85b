import net from 'node:net';
import { type Config, ConfigError } from '../../ctk/config/index.ts';
import { compile } from '../config/compile.ts';
import type { Runtime } from '../config/runtime.ts';
import { runPipeline } from '../pipeline/run.ts';
import { NO_SERVICES, type SharedCall } from '../shared/coordinator.ts';
import { textFromWire } from '../text/bytes.ts';
import { type Entrance, findEntrance } from './entrance.ts';
import { ImaginedExchange } from './exchange.ts';
import type { Explanation, Question, Step } from './explanation.ts';
import { Lookups } from './lookups.ts';
import { type Asked, readQuestion } from './question.ts';
import { Recorder } from './recorder.ts';
import { maskedHeaders, withoutUrlPassword } from './secrets.ts';

/** Explains requests on one configuration. It holds nothing open, so it needs no closing. */
export interface Explainer {
  /** The configuration as it was compiled, in its current form. The keys of steps are its keys. */
  readonly config: Config;
  /** Rejects with a `QuestionError` if no client could send such a request. */
  explain(question: Question): Promise<Explanation>;
}

/** A Digest challenge needs a nonce. This one is good for nothing. */
const IMAGINED_SERVICES = ((service, method, ...args) =>
  method === 'issue' ? Promise.resolve('…') : NO_SERVICES(service, method, ...args)) as SharedCall;

/**
 * Compiles a configuration, to put requests through the server's own pipeline with no effect on anything. Later edits
 * to `config` do not reach it. Rejects with a `ConfigError` if the configuration is wrong.
 *
 * @example
 * const explainer = await createExplainer(Config.load('cherokee.conf'));
 * const { status, file, steps } = await explainer.explain({ url: 'http://example.com/admin/' });
 */
export async function createExplainer(written: Config): Promise<Explainer> {
  // Compiled with no services, it takes each certificate of automatic HTTPS as issued.
  const { config, runtime: compiled, problems } = compile(written.copy());
  if (!compiled) throw new ConfigError(problems.filter(({ severity }) => severity === 'error'));
  const runtime = { ...compiled, shared: IMAGINED_SERVICES };
  const lookups = new Lookups(runtime);
  await lookups.openHostMatches();
  return {
    config,
    async explain(question) {
      const asked = readQuestion(question);
      return follow(asked, runtime, new Recorder(config, lookups, asked.user));
    },
  };
}

async function follow(asked: Asked, runtime: Runtime, recorder: Recorder): Promise<Explanation> {
  const entrance = findEntrance(asked, runtime.binds);
  const exchange = new ImaginedExchange(asked, entrance.local, runtime.policy);
  runPipeline(exchange, runtime, recorder);
  await new Promise<void>((resolve) => exchange.onEnd(resolve));

  const { vserver, handler, failure, file, backend } = recorder.found;
  const headers = maskedHeaders(exchange.reply?.headers ?? []);
  const { chroot } = runtime.server;
  const assumptions = [
    entrance.assumption,
    asked.hadFragment && 'The part from # on is left out, as clients do.',
    chroot && `The server looks for files inside ${chroot}. This explanation looks for them outside it.`,
    ...recorder.assumptions,
  ];
  return {
    listener: (entrance.isExact && entrance.bind?.key) || null,
    vserver,
    handler,
    status: exchange.status ?? null,
    failure,
    file,
    location: headers.find(([name]) => name.toLowerCase() === 'location')?.[1] ?? null,
    backend,
    headers,
    assumptions: assumptions.flatMap((text) => text || []),
    steps: [arrivalStep(asked, entrance), ...recorder.steps],
  };
}

function arrivalStep({ method, target, client, isSecure }: Asked, { bind, local }: Entrance): Step {
  const place = bind?.path ?? `${net.isIPv6(local.address) ? `[${local.address}]` : local.address}:${local.port}`;
  const line = `${method} ${withoutUrlPassword(textFromWire(target))}`;
  const text = `${line} comes from ${client} to ${place}, over ${isSecure ? 'HTTPS' : 'HTTP'}.`;
  return { kind: 'arrival', key: bind?.key, text };
}
