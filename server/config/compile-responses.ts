import { OWN_VALUE } from '../../ctk/config/index.ts';
import type { CachePolicy } from '../cache/policy.ts';
import type { Expiration } from '../filters/expiration.ts';
import type { HeaderOperation } from '../filters/header-operations.ts';
import type { Encoder } from '../filters/negotiation.ts';
import type { ConfigReader } from './reader.ts';
import type { ResponseKeys } from './schema/response.ts';

/** Each is inherited whole, from the highest rule that has it. */
export interface ResponseSettings {
  /** Empty if the rule only forbids. */
  readonly encoders?: readonly Encoder[];
  readonly expiration?: Expiration;
  readonly headerOperations?: readonly HeaderOperation[];
  /** False if the rule forbids caching. */
  readonly cache?: CachePolicy | false;
  readonly bytesPerSecond?: number;
}

const FRAMING_HEADER = /^(?:content-length|transfer-encoding|trailer|connection|keep-alive)$/i;
const TEN_YEARS = 315_360_000;

/** Each encoder's key, and its name in HTTP. A client's `*` gets the first that is allowed. */
const ENCODERS = [
  ['brotli', 'br'],
  ['gzip', 'gzip'],
  ['deflate', 'deflate'],
] as const;

const allows = (value: string | undefined): boolean => value === 'allow' || value === '1';

export function compileResponses(key: string, rule: ResponseKeys, reader: ConfigReader): ResponseSettings {
  return {
    encoders: rule.encoder && compileEncoders(rule.encoder),
    expiration: rule.expiration && compileExpiration(rule.expiration),
    headerOperations: rule.header_op?.length ? compileOperations(key, rule.header_op, reader) : undefined,
    cache: rule.flcache && compileCache(rule.flcache),
    bytesPerSecond: rule.rate || undefined,
  };
}

type Given<Key extends keyof ResponseKeys> = NonNullable<ResponseKeys[Key]>;

function compileEncoders(settings: Given<'encoder'>): Encoder[] | undefined {
  const named = ENCODERS.filter(([name]) => (settings[name]?.[OWN_VALUE] ?? '0') !== '0');
  if (named.length === 0) return undefined;
  return named
    .filter(([name]) => allows(settings[name]?.[OWN_VALUE]))
    .map(([name, coding]) => ({
      coding,
      level: settings[name]?.compression_level,
      skipsOldExplorer: coding === 'gzip' && settings.gzip?.disable_old_IE === true,
    }));
}

function compileExpiration({ [OWN_VALUE]: kind, time, caching }: Given<'expiration'>): Expiration | undefined {
  const { [OWN_VALUE]: audience, ...flags } = caching ?? {};
  const directives = Object.entries(flags).flatMap(([name, isOn]) => (isOn ? name : []));
  if (audience) directives.unshift(audience);
  if (kind === 'epoch') return { directives, maxAge: undefined, fixedDate: 'Thu, 01 Jan 1970 00:00:01 GMT' };
  if (kind === 'max') return { directives, maxAge: TEN_YEARS, fixedDate: 'Thu, 31 Dec 2037 23:55:55 GMT' };
  return kind === 'time' ? { directives, maxAge: time } : undefined;
}

function compileOperations(key: string, entries: Given<'header_op'>, reader: ConfigReader): HeaderOperation[] {
  return entries.flatMap(({ type, header, value = '' }) => {
    if (!FRAMING_HEADER.test(header)) {
      return { name: header, value: type === 'add' ? Buffer.from(value).toString('latin1') : undefined };
    }
    const reason = `The server manages ${header} itself, so the operation on it is ignored.`;
    reader.warn(`${key}!header_op`, reason, 'remove the operation.');
    return [];
  });
}

function compileCache({ [OWN_VALUE]: use, policy, cookies }: Given<'flcache'>): ResponseSettings['cache'] {
  if (use === undefined) return undefined;
  const harmlessCookies = cookies?.do_cache?.map(({ regex }) => regex) ?? [];
  return allows(use) && { needsPermission: policy === 'explicitly_allowed', harmlessCookies };
}
