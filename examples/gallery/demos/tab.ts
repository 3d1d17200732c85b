import { Tab } from 'ctk-run';

export const about = 'Panes shown one at a time. The open one is kept in the URL.';

export default () => new Tab().add('Basics', 'The name and the root.').add('Logging', 'Where requests are written.');
