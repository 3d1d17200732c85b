import * as ctk from '../../../../ctk/index.ts';

export const samples = {
  DataTable: (text) => {
    ctk.request.query.set('none.q', text);
    ctk.request.query.set(text, text);
    const columns = [
      { key: 'name', title: text, sortable: true, searchable: true, align: text },
      { title: text, cell: () => text },
    ];
    const look = { label: text, confirm: text, variant: text };
    return [
      new ctk.DataTable({
        id: 'full',
        label: text,
        title: text,
        columns,
        rows: [{ name: text }, { name: `${text}2` }],
        key: 'name',
        sort: 'name',
        pageSize: 1,
        pageSizes: [2],
        rowActions: () => [
          { ...look, href: `/${text}`, icon: 'x', iconOnly: true },
          { ...look, post: `/${text}` },
          { ...look, action: ctk.JS.ajax('/', { text }) },
        ],
        bulkActions: [{ ...look, post: `/${text}` }],
      }),
      new ctk.DataTable({ id: 'empty', label: text, columns, rows: [], empty: text }),
      new ctk.DataTable({ id: 'none', label: text, columns, rows: [] }),
    ];
  },
  Chart: (text) => [
    new ctk.Chart({ label: text, xLabel: text, x: [text], series: [{ name: text, values: [1] }] }),
    new ctk.Chart({ label: text, x: [], series: [] }),
  ],
};
