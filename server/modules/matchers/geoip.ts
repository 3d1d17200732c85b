import { z } from 'zod';
import { commaList, filePath } from '../../config/fields.ts';
import { dependOnResource } from '../../config/resource.ts';
import { defineMatcher, MATCHED } from '../module.ts';
import { loadCountryDatabase } from './country-database.ts';

export const geoip = defineMatcher({
  name: 'geoip',
  title: 'Country',
  help: "Matches requests by the country of the client's address.",
  options: z.object({
    countries: commaList
      .refine((codes) => codes.every((code) => /^[a-z][a-z\d]$/i.test(code)), 'Enter two-letter country codes.')
      .meta({ label: 'Countries', help: 'Two-letter ISO codes, separated by commas.', placeholder: 'ES,PT' }),
    database: filePath.optional().meta({
      label: 'Database',
      help: 'An MMDB file of countries or cities. By default, the one that geoipupdate keeps.',
      placeholder: '/var/lib/GeoIP/GeoLite2-Country.mmdb',
    }),
  }),
  create(options, { key, dependOn }) {
    const countries = new Set(options.countries.map((code) => code.toUpperCase()));
    const database = dependOnResource(dependOn, {
      key: `${key}!database`,
      fix: 'install a country database in MMDB format, and name its file here.',
      lookupFor: 'rules',
      open: () => loadCountryDatabase(options.database),
    });
    return ({ exchange }) => (countries.has(database().countryOf(exchange.peer.address) ?? '') ? MATCHED : undefined);
  },
});
