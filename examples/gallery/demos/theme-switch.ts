import { ThemeSwitch } from 'ctk-run';

export const about = "The system's theme, light or dark. A cookie keeps the choice.";

export default () => new ThemeSwitch();
