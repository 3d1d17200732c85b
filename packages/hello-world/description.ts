// What the Apps page shows. It is stored as data, so an operator reads it before any of the package's code runs.
import { defineDescription } from 'ctk-run/admin';

export default defineDescription({
  software: {
    // Names the package's file, and the folders of each installation.
    id: 'hello-world',
    name: 'Hello World',
    version: '1.0.0',
    author: 'The CTK project',
    license: 'MIT',
    // Packages with the same category are listed together.
    category: 'Examples',
    // One line of plain text, for the list.
    desc_short: 'One page with a greeting of your choice. The smallest complete package.',
    // Markdown, for the application's own page.
    desc_long: `Try installing and uninstalling with this: it needs no interpreter and no database.

Its source, in \`packages/hello-world\`, explains each part of a package.`,
  },
  installation: {
    // As a new site, or as a directory of a site that exists. The operator chooses among those listed.
    modes: ['vserver', 'webdir'],
    // Listing engines in `DB` adds the database step. See packages/short-links.
  },
  // Who made the package, which is often not who wrote the software.
  maintainer: { name: 'The CTK project' },
});
