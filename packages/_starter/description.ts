import { defineDescription } from 'ctk-run/admin';

export default defineDescription({
  software: {
    id: 'my-app',
    name: 'my-app',
    version: '1.0',
    author: 'Who wrote the application',
    category: 'Other',
    desc_short: 'One line for the list of applications.',
    desc_long: 'The text of its own page, in **Markdown**.',
  },
  installation: {
    modes: ['vserver', 'webdir'],
    // The databases that it can use, if it needs one: 'sqlite3', 'mysql', 'postgresql'.
    DB: [],
  },
  maintainer: { name: 'Who keeps this package' },
});
