export { AppShell, type AppShellProps, type Breadcrumb } from './app-shell.ts';
export { Channel, type ChannelOptions, type Subscription } from './channel.ts';
export type { NavigationGroup, NavigationItem } from './navigation.ts';
export { ThemeSwitch } from './theme-switch.ts';
