// Finds entries and settings in the draft.
import type { Draft } from '../changes/draft.ts';
import { fieldAt, isWithin, keyOf, valueFieldOf } from '../forms/schema.ts';
import { count } from '../pages/parts.ts';
import { placeOf } from '../pages/places.ts';
import { allSettings, type Setting } from './catalogue.ts';
import { type Fact, type Owner, type OwnerKind, ownersIn, shownValue } from './owners.ts';
import { fold, type Hit, hit, Query, type Result, WEIGHT } from './query.ts';

export const NOUNS: Record<OwnerKind, string> = {
  site: 'virtual server',
  rule: 'rule',
  source: 'source',
  port: 'port',
  mime: 'MIME type',
};

const LIST_KEYS: Record<OwnerKind, string> = {
  site: 'vserver',
  rule: 'vserver',
  source: 'source',
  port: 'server!bind',
  mime: 'mime',
};

/** What each kind is best described by, when its name is what was found. */
const SUMMARY_KEY = /!(document_root|handler|host|interface|extensions)$/i;
const EXACT_KEY_SCORE = 1000;
/** The option of a module that nothing uses is less likely to be meant. */
const UNUSED_SHARE = 0.5;

const hrefOf = (draft: Draft, key: string): string => placeOf(draft, key)?.href ?? '/';

export function findOwners(draft: Draft, kind: OwnerKind, query: Query): Hit[] {
  return ownersIn(draft)[kind].flatMap((owner) =>
    hit(query.score(owner.texts), () => {
      const beyondName = new Query(query.missingFrom(owner.names).join(' '));
      const found = bestFact(owner.facts, beyondName);
      const fact = found ?? owner.facts.find(({ key }) => SUMMARY_KEY.test(key));
      const { place, isDisabled } = owner;
      const detail = fact && `${fact.label}: ${fact.shown}`;
      return { href: hrefOf(draft, found?.key ?? owner.key), title: owner.name(), place, isDisabled, detail };
    }),
  );
}

function bestFact(facts: readonly Fact[], query: Query): Fact | undefined {
  const scored = facts.map((fact) => ({ fact, score: query.partScore(fact.texts) }));
  return scored.filter(({ score }) => score > 0).sort((a, b) => b.score - a.score)[0]?.fact;
}

export function findSettings(draft: Draft, query: Query): Hit[] {
  const key = query.text.split('=', 1)[0]?.trim() ?? '';
  const known = new Map<string, Owner[]>();
  const called = (kind: OwnerKind, words: string): Owner[] => {
    const owners = known.get(`${kind} ${words}`) ?? ownersCalled(ownersIn(draft)[kind], words);
    known.set(`${kind} ${words}`, owners);
    return owners;
  };
  const find = (setting: Setting): Hit[] => {
    const { kind } = setting;
    if (key.includes('!') && !setting.choice && fold(setting.key).startsWith(fold(key))) {
      return hit(EXACT_KEY_SCORE / setting.key.length, () => describeSetting(draft, setting));
    }
    return kind ? findOwned(draft, setting, query, (words) => called(kind, words)) : findGeneral(draft, setting, query);
  };
  const others = [...allSettings().values()].filter(
    (setting) => setting.kind || fold(setting.key) !== fold(key) || !key.includes('!'),
  );
  return [...findKey(draft, key), ...others.flatMap(find)];
}

/** A whole key, as it stands in the file or in a message. */
function findKey(draft: Draft, typed: string): Hit[] {
  const { config } = draft;
  if (!/^[^\s!]+(![^\s!]+)+$/.test(typed)) return [];
  const key = keyOf(config, '', typed);
  const [field, place] = [fieldAt(config, key), placeOf(draft, key)];
  const owner = /^(vserver![^!]+(!(user_dir!)?rule![^!]+)?|source![^!]+|server!bind![^!]+)/i.exec(key)?.[0];
  if (!field || field.meta.inert || !place || (owner && !config.has(owner))) return [];
  const detail = key === owner ? undefined : stateOf(draft, key, valueFieldOf(field) ?? field);
  return hit(EXACT_KEY_SCORE, () => ({ href: place.href, title: field.meta.label ?? key, place: place.title, detail }));
}

function findGeneral(draft: Draft, setting: Setting, query: Query): Hit[] {
  const facts = ownersIn(draft).general.filter(({ key }) => {
    // The keys in a group are settings of their own, but the entries of a list are not.
    const isList = setting.field.type === 'list' || setting.field.type === 'map';
    return isList ? isWithin(key.toLowerCase(), setting.key) : key.toLowerCase() === setting.key.toLowerCase();
  });
  return hit(query.score([...setting.texts, ...facts.flatMap((fact) => fact.texts)]), () => {
    const fact = bestFact(facts, query);
    const result = describeSetting(draft, setting);
    return fact && facts.length > 1
      ? { ...result, href: hrefOf(draft, fact.key), detail: `${fact.label}: ${fact.shown}` }
      : result;
  });
}

/** Words that the setting does not have may name its owner, as in "hsts shop". */
function findOwned(draft: Draft, setting: Setting, query: Query, called: (words: string) => Owner[]): Hit[] {
  const score = query.partScore(setting.texts);
  if (score === 0) return [];
  const rest = query.missingFrom(setting.texts).join(' ');
  if (!rest) {
    const isInUse = !setting.needs || called('').some((owner) => hasSetting(owner, setting));
    return hit(isInUse ? score : score * UNUSED_SHARE, () => describeSetting(draft, setting));
  }
  // With "shop proxy", the rules that do proxy are meant, and not those that could.
  const isNamed = !setting.choice && query.partScore(setting.texts.filter(({ weight }) => weight >= WEIGHT.key)) > 0;
  const owners = isNamed ? called(rest).filter((owner) => hasSetting(owner, setting)) : [];
  const [first] = owners;
  if (!first) return [];
  return hit(query.score([...setting.texts, ...first.names]), () => describeAmong(draft, setting, owners, rest));
}

/** Those of exactly that name, or else all that have the words in theirs. */
function ownersCalled(owners: readonly Owner[], words: string): Owner[] {
  const exact = owners.filter(({ names }) => names.some(({ folded }) => folded === words));
  return exact.length > 0 ? exact : owners.filter((owner) => isCalled(owner, words.split(' ')));
}

export function isCalled({ names }: Owner, terms: readonly string[]): boolean {
  return terms.every((term) => names.some(({ folded }) => folded.includes(term)));
}

function hasSetting({ modules }: Owner, { needs }: Setting): boolean {
  return !needs || needs.modules.has(modules.get(needs.key) ?? '');
}

/** Those that have the setting's field. If none has chosen its module yet, all could. */
export function ownersOf(draft: Draft, setting: Setting): Owner[] {
  const all = setting.kind ? ownersIn(draft)[setting.kind] : [];
  const having = all.filter((owner) => hasSetting(owner, setting));
  return having.length > 0 ? having : all;
}

function describeSetting(draft: Draft, setting: Setting): Result {
  if (setting.kind) return describeAmong(draft, setting, ownersOf(draft, setting), '');
  const key = keyOf(draft.config, '', setting.key);
  const detail = [stateOf(draft, key, setting.field), setting.help].filter(Boolean).join(' · ');
  return { href: hrefOf(draft, key), title: setting.title, place: placeOf(draft, key)?.title, detail };
}

/** Straight to the field if there is one owner, and else to a choice of them. */
function describeAmong(draft: Draft, setting: Setting, owners: readonly Owner[], filter: string): Result {
  const { id, kind = 'site', title, help } = setting;
  const [only] = owners;
  if (!only) return { href: hrefOf(draft, LIST_KEYS[kind]), title, place: `In each ${NOUNS[kind]}`, detail: help };
  if (owners.length > 1) {
    const href = `/search/where?${new URLSearchParams({ setting: id, ...(filter && { q: filter }) })}`;
    return { href, title, place: `In ${count(owners.length, NOUNS[kind])}`, detail: help };
  }
  const own = settingIn(draft, only, setting);
  const place = [own.place, own.title].filter(Boolean).join(' › ');
  return { href: own.href, title, place, detail: [own.detail, help].filter(Boolean).join(' · ') };
}

/** The way to one owner's field, and what it holds. */
export function settingIn(draft: Draft, owner: Owner, setting: Setting): Result {
  const { needs } = setting;
  const isMissing = needs && !hasSetting(owner, setting);
  const key = keyOf(draft.config, owner.key, isMissing ? needs.entrance : setting.key);
  const detail = isMissing
    ? `First choose ${[...needs.modules.values()].join(' or ')}`
    : stateOf(draft, key, setting.field);
  return { href: hrefOf(draft, key), title: owner.name(), place: owner.place, isDisabled: owner.isDisabled, detail };
}

function stateOf({ config }: Draft, key: string, field: Setting['field']): string {
  const value = config.get(key);
  if (value) return `Now: ${shownValue(config, key, field, value)}`;
  return config.has(key) ? 'Set' : 'Not set';
}
