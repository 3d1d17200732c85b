import { createGuestList } from './app.ts';

// SCGI, for a web server in front. `npm start` supplies one.
await createGuestList().run({ port: 8000 });
