import { defineDescription } from 'ctk-run/admin';

export default defineDescription({
  software: {
    id: 'short-links',
    name: 'Short Links',
    version: '1.0.0',
    author: 'The CTK project',
    license: 'MIT',
    category: 'Publishing',
    desc_short: 'Short addresses on your own domain that lead to long ones, with a count of visits.',
    desc_long: `Anyone can follow a link. Only you, with one password, can list, add and delete them. Put it on HTTPS
before you sign in over the internet.

It needs PHP 8.1 or later, and keeps its links in SQLite, MySQL or PostgreSQL. Of a visit it stores only the count.`,
  },
  installation: { modes: ['vserver', 'webdir'], DB: ['sqlite3', 'mysql', 'postgresql'] },
  maintainer: { name: 'The CTK project' },
});
