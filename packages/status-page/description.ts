import { defineDescription } from 'ctk-run/admin';

export default defineDescription({
  software: {
    id: 'status-page',
    name: 'Status Page',
    version: '1.0.0',
    author: 'The CTK project',
    license: 'MIT',
    category: 'Publishing',
    desc_short: 'Tell your users whether a service is working, and what you are doing about it.',
    desc_long: `Visitors see the present state and the earlier updates, on a page that refreshes itself. You sign in with
one password to post. Put it on HTTPS before you sign in over the internet.

It is a CTK application, which the web server starts when it is first visited. It needs no database.`,
  },
  installation: { modes: ['vserver', 'webdir'] },
  maintainer: { name: 'The CTK project' },
});
