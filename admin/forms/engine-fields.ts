import { type Config, type Content, type Field, html, Link, SchemaFields } from '../../ctk/index.ts';
import { isSecret, keyOf, modulesFor } from './schema.ts';

/** The toolkit's generator, told of the engine's modules, references and secrets. */
export abstract class EngineFields extends SchemaFields {
  constructor(protected readonly config: Config) {
    super(config);
  }

  protected override choices(field: Field): [value: string, label: string][] | undefined {
    if (hasTooManyChoices(this.config, field)) return undefined;
    return choicesFor(this.config, field) ?? super.choices(field);
  }

  protected override isSecret(key: string, field: Field): boolean {
    const value = this.config.get(key);
    return super.isSecret(key, field) || Boolean(value && !this.choices(field) && isSecret(this.config, key, value));
  }

  protected override help(field: Field): Content {
    if (hasTooManyChoices(this.config, field)) return 'Type its name, address or number.';
    const lacksSources = field.meta.references === 'source' && this.choices(field)?.length === 0;
    return lacksSources ? html`There are no sources yet. ${new Link('/sources', 'Add one')} first.` : super.help(field);
  }
}

const MOST_CHOICES = 100;

/** A reference to one of very many entries is typed, since listing them in each field would swell the page. */
export function hasTooManyChoices(config: Config, { meta }: Field): boolean {
  const list = meta.references && config.node(keyOf(config, '', meta.references));
  return Boolean(list && list.children.size > MOST_CHOICES);
}

/** The modules that can fill a slot, or the entries that a reference can name. */
export function choicesFor(config: Config, field: Field): [value: string, label: string][] | undefined {
  if (field.type === 'slot') return modulesFor(field).map(({ name, title }) => [name, title]);
  const { references } = field.meta;
  if (!references) return undefined;
  const list = keyOf(config, '', references);
  return config.keys(list).map((id) => [id, describeReference(config, list, id)]);
}

export function describeReference(config: Config, list: string, id: string): string {
  const parts = ['nick', 'host', 'interface', 'port', 'path'].map((name) => config.get(`${list}!${id}!${name}`));
  return parts.filter(Boolean).join(' · ') || id;
}
