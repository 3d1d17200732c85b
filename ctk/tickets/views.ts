import { _ } from '../i18n/translate.ts';
import { JS } from '../widgets/actions.ts';
import { Button, Link } from '../widgets/button.ts';
import { DataTable } from '../widgets/data/data-table.ts';
import { arraySource } from '../widgets/data/source.ts';
import { type Content, html } from '../widgets/html.ts';
import { Table } from '../widgets/table.ts';
import type { TicketBook } from './book.ts';
import type { Ticket } from './ticket.ts';

function rowOf({ id, time, summary, request }: Ticket) {
  return { id, time, summary, request: request ? `${request.method} ${request.path}` : '' };
}

function moment(time: string): Content {
  return html`<time datetime="${time}">${time.slice(0, 19).replace('T', ' ')} UTC</time>`;
}

function deleteButton(caption: string, question: string, url: string): Button {
  const asking = JS.confirm(question, { agree: _('Delete'), danger: true });
  return new Button(caption, { icon: 'trash-2' }).bind('click', asking, JS.ajax(url));
}

export function ticketTable(path: string, tickets: TicketBook): Content {
  const table = new DataTable<ReturnType<typeof rowOf>>({
    id: 'tickets',
    label: _('Tickets'),
    rows: async (query) => arraySource((await tickets.list()).map(rowOf))(query),
    key: 'id',
    sort: '-time',
    columns: [
      {
        key: 'id',
        title: _('Ticket'),
        searchable: true,
        cell: ({ id }) => new Link(`${path}/${id}`, html`<code>${id}</code>`),
      },
      { key: 'summary', title: _('Error'), searchable: true, sortable: true },
      { key: 'request', title: _('Request'), searchable: true, sortable: true, wideOnly: true },
      { key: 'time', title: _('Time'), sortable: true, wideOnly: true, cell: ({ time }) => moment(time) },
    ],
    bulkActions: [{ label: _('Delete'), post: `${path}/delete`, confirm: _('Delete the selected tickets?') }],
    empty: _('There are no tickets. An exception in a request would be listed here.'),
  });
  return [table, deleteButton(_('Delete all'), _('Delete all tickets?'), `${path}/clear`)];
}

export function ticketDetails(path: string, ticket: Ticket): Content {
  const { id, time, place, trace, request } = ticket;
  const facts: [string, Content][] = [
    [_('Error'), ticket.summary],
    [_('Place'), place && html`<code>${place}</code>`],
    [_('Time'), moment(time)],
    [_('Request'), rowOf(ticket).request],
    [_('Query'), request?.query.join(', ')],
    [_('Fields'), request?.fields.join(', ')],
  ];
  const table = new Table().setHeader({ column: true });
  for (const fact of facts) if (fact[1]) table.add(fact);
  return html`${table}<h2>${_('Trace')}</h2><pre tabindex="0">${trace}</pre>
    <p>${new Link(path, _('All tickets'), { variant: 'default' })}
    ${deleteButton(_('Delete'), _('Delete this ticket?'), `${path}/${id}/delete`)}</p>`;
}
