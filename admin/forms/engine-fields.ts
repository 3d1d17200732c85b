import { type Config, type Content, type Field, html, Link, SchemaFields } from '../../ctk/index.ts';
import { isSecret, modulesFor } from './schema.ts';

/** The toolkit's generator, told of the engine's modules, references and secrets. */
export abstract class EngineFields extends SchemaFields {
  constructor(protected readonly config: Config) {
    super(config);
  }

  protected override choices(field: Field): [value: string, label: string][] | undefined {
    return choicesFor(this.config, field) ?? super.choices(field);
  }

  protected override isSecret(key: string, field: Field): boolean {
    const value = this.config.get(key);
    return super.isSecret(key, field) || Boolean(value && !this.choices(field) && isSecret(this.config, key, value));
  }

  protected override help(field: Field): Content {
    const lacksSources = field.meta.references === 'source' && this.choices(field)?.length === 0;
    return lacksSources ? html`There are no sources yet. ${new Link('/sources', 'Add one')} first.` : super.help(field);
  }
}

/** The modules that can fill a slot, or the entries that a reference can name. */
export function choicesFor(config: Config, field: Field): [value: string, label: string][] | undefined {
  if (field.type === 'slot') return modulesFor(field).map(({ name, title }) => [name, title]);
  const { references } = field.meta;
  if (!references) return undefined;
  return config.keys(references).map((id) => {
    const description = ['nick', 'host', 'interface', 'port', 'path'].map((name) =>
      config.get(`${references}!${id}!${name}`),
    );
    return [id, description.filter(Boolean).join(' · ') || id];
  });
}
