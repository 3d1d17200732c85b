import { type App, Button, DataTable, JS, session, z } from 'ctk-run';

export const about = 'Sorting, search and paging on the server, kept in the URL, with actions on one row or many.';

const NAMES = ['Bakery', 'Café', 'Dairy', 'Florist', 'Garage', 'Hotel', 'Library'];
const INVOICES = Array.from({ length: 42 }, (_, at) => ({
  number: `INV-${1001 + at}`,
  customer: NAMES[(at * 3) % NAMES.length],
  due: new Date(Date.UTC(2026, 0, 5 + at * 4)),
  amount: 40 + ((at * 7919) % 960),
}));

// Each visitor archives in a session of their own.
const archived = (): string[] => z.array(z.string()).catch([]).parse(session.get('archived'));

export default () => {
  const gone = archived();
  const table = new DataTable({
    id: 'invoices',
    label: 'Invoices',
    rows: INVOICES.filter(({ number }) => !gone.includes(number)),
    key: 'number',
    sort: 'number',
    pageSize: 6,
    pageSizes: [12, 24],
    columns: [
      { key: 'number', title: 'Invoice', sortable: true, searchable: true },
      { key: 'customer', title: 'Customer', sortable: true, searchable: true },
      { key: 'due', title: 'Due', sortable: true, wideOnly: true },
      {
        key: 'amount',
        title: 'Amount',
        sortable: true,
        align: 'end',
        wideOnly: true,
        cell: ({ amount }) => `€${amount}`,
      },
    ],
    rowActions: () => [{ label: 'Archive', icon: 'archive', iconOnly: true, post: '/demo/data-table/archive' }],
    bulkActions: [{ label: 'Archive', post: '/demo/data-table/archive', confirm: 'Archive the selected invoices?' }],
    empty: 'Every invoice is archived.',
  });
  return [table, new Button('Restore all').bind('click', JS.ajax('/demo/data-table/restore'), table.jsToRefresh())];
};

export function routes(app: App): void {
  const validation = z.object({ key: z.array(z.enum(INVOICES.map(({ number }) => number))) });
  app.publish(
    '^/demo/data-table/archive$',
    ({ data }) => session.set('archived', [...new Set([...archived(), ...data.key])]),
    { validation },
  );
  app.publish('^/demo/data-table/restore$', () => session.set('archived', []), { method: 'POST' });
}
