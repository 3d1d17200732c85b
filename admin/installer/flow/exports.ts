export { defineInstaller, defineStage, type InstallContext, type Installer, type InstallStage } from './installer.ts';
