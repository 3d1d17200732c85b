import { Paginator, Table } from 'ctk-run';

export const about = 'A long list, a page at a time. The page is in the URL, so it can be linked to and gone back to.';

const orders = Array.from({ length: 64 }, (_, index) => [`#${1001 + index}`, `${((index * 37) % 90) + 10}.00 €`]);

export default () =>
  new Paginator('orders', { itemsPerPage: 5 }).register(({ offset, limit }) => {
    const table = new Table().add(['Order', 'Amount']).setHeader();
    for (const order of orders.slice(offset, offset + limit)) table.add(order);
    return { content: table, total: orders.length };
  });
