// Anyone may look, users may post and comment, and the administrator keeps the categories at /admin.
// Run it with `npx ctk-run examples/image-board.ts`. The log has the first administrator's link, and any mail.
import { AppShell, type Content, css, html, Image, Link, publish, run, z } from 'ctk-run';
import {
  accountTables,
  Crud,
  currentUser,
  field,
  openDatabase,
  publishAccounts,
  publishAdmin,
  reference,
  table,
  upload,
} from 'ctk-run/data';

const line = z.string().trim().min(1).max(80);
const text = z.string().trim().min(1).max(2000).meta({ widget: 'textarea' });
const author = reference('auth_user', { default: () => currentUser()?.id, readable: false, writable: false });

const tables = {
  ...accountTables(),
  category: table({ name: field(line, { unique: true }) }),
  image: table({
    title: line,
    category_id: reference('category'),
    file: upload({ accept: ['.png', '.jpg', '.jpeg', '.webp'], maxBytes: 5e6 }),
    description: text.optional(),
    posted_by: author,
  }),
  comment: table({
    image_id: reference('image', { onDelete: 'cascade' }),
    body: field(text, { label: 'Comment' }),
    posted_by: author,
    posted_on: field(z.date(), { default: () => new Date(), writable: false }),
  }),
};
const db = await openDatabase(tables, { url: process.env.DATABASE_URL }); // SQLite, unless that is set

const accounts = await publishAccounts(db, { frame });
await accounts.grant('everyone', 'read', ['category', 'image']);
await accounts.grant('users', 'create', ['image', 'comment']);
await accounts.grant('users', ['update', 'delete'], 'image', { owner: 'posted_by' });

const images = new Crud(db, 'image', {
  path: '/images', // also /images.json, .xml, .csv and .rss
  frame,
  related: ({ id }) => discussion(id),
  feed: { title: 'Image board', item: ({ id, title, description }) => ({ title, description, link: `/images/${id}` }) },
});
const comments = new Crud(db, 'comment', { path: '/comments', operations: ['create'], frame });
publishAdmin(db);

// The grants bind Crud. A query of your own sees every row, so these two select only what is public.
publish('^/$', async () => {
  const latest = await db.selectFrom('image').select(['id', 'title']).orderBy('id', 'desc').limit(24).execute();
  const tiles = latest.map(
    ({ id, title }) => new Link(`/images/${id}`, [new Image({ src: images.fileUrl(id, 'file') }), title]),
  );
  return frame(tiles.length > 0 ? html`<div class="wall">${tiles}</div>` : 'Nothing has been posted yet.', 'Latest');
});

async function discussion(imageId: number): Promise<Content> {
  const said = await db
    .selectFrom('comment')
    .innerJoin('auth_user', 'auth_user.id', 'comment.posted_by')
    .select(['name', 'body', 'posted_on'])
    .where('image_id', '=', imageId)
    .orderBy('posted_on')
    .execute();
  const otherwise = new Link(`/account/login?next=/images/${imageId}`, 'Log in to comment');
  return html`<h2>Comments</h2>
    ${said.map(({ name, body, posted_on }) => html`<p><b>${name}</b> · ${posted_on.toDateString()}<br>${body}</p>`)}
    ${comments.create({ fixed: { image_id: imageId }, submit: 'Add comment', otherwise })}`;
}

const style = css`
  .wall { display: grid; grid-template-columns: repeat(auto-fill, minmax(14rem, 1fr)); gap: 1.25rem; }
  .wall img { width: 100%; aspect-ratio: 4 / 3; object-fit: cover; border-radius: var(--ctk-radius); }
`;

async function frame(content: Content, title: string): Promise<AppShell> {
  const navigation = [
    { label: 'Latest', href: '/', icon: 'images' },
    { label: 'Browse', href: '/images', icon: 'search' },
    { label: 'Post an image', href: '/images/new', icon: 'upload' },
  ];
  if (await accounts.isMember('administrators')) navigation.push({ label: 'Admin', href: '/admin', icon: 'settings' });
  return new AppShell({ brand: 'Image board', title, navigation, bar: accounts.menu(), styles: [style] }).add(content);
}

await run({ port: 8000 });
