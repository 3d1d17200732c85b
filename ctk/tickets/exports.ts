export { keepTickets, publishTickets, type TicketPagesOptions } from './pages.ts';
