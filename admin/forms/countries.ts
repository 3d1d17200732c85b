// The countries of a GeoIP match, which the file has as codes.
import { Combobox, type Config, type Content, html, Submitter, SubmitterButton } from '../../ctk/index.ts';
import { itemsOf } from '../text.ts';
import { fieldAt, parentOf, settingName } from './schema.ts';

/** Codes that have a name, but that no database gives to an address. */
const NOT_COUNTRIES = ['AC', 'CP', 'CQ', 'DG', 'EA', 'EU', 'EZ', 'IC', 'QO', 'TA', 'UN', 'XA', 'XB', 'ZZ'];

let names: ReadonlyMap<string, string> | undefined;

/** By code, in the order of the names. */
function countryNames(): ReadonlyMap<string, string> {
  if (names) return names;
  const regions = new Intl.DisplayNames('en', { type: 'region', fallback: 'none' });
  const letters = [...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];
  const known = letters
    .flatMap((first) => letters.map((second) => first + second))
    .flatMap((code): [string, string][] => {
      const name = regions.of(code);
      const isCurrent = new Intl.Locale(`und-${code}`).region === code;
      return name && isCurrent && !NOT_COUNTRIES.includes(code) ? [[code, name]] : [];
    });
  names = new Map(known.sort(([, a], [, b]) => a.localeCompare(b, 'en')));
  return names;
}

export const isCountryList = (config: Config, key: string): boolean =>
  settingName(key) === 'countries' && fieldAt(config, parentOf(key))?.type !== 'map';

/** Turns the names in a list into codes. */
export function withCountryCodes(list: string): string {
  const codes = new Map([...countryNames()].map(([code, name]) => [name.toLowerCase(), code]));
  return itemsOf(list)
    .map((item) => codes.get(item.toLowerCase()) ?? item)
    .join(',');
}

/** Names the countries that are listed, and offers the others. Its form posts the longer list as `key`. */
export function countryChooser(id: string, url: string, key: string, list = ''): Content {
  const all = countryNames();
  const listed = itemsOf(list.toUpperCase());
  const unknown = listed.filter((code) => !all.has(code));
  const others = [...all].flatMap(([code, name]): [string, string][] =>
    listed.includes(code) ? [] : [[[...listed, code].join(','), name]],
  );
  const props = { id, name: key, required: true, 'aria-label': 'Another country' };
  return [
    html`<strong class="countries">${listed.flatMap((code) => all.get(code) ?? []).join(', ')}</strong>`,
    unknown.length > 0 && html`<span class="problem warning">No country has the code ${unknown.join(' or ')}.</span>`,
    new Submitter(url, { id: `${id}--form`, auto: false, class: 'countries' }).add(
      new Combobox(props, [['', 'Choose…'], ...others]),
      new SubmitterButton('Add country', { variant: 'default' }),
    ),
  ];
}
