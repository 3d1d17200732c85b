import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { JobThread } from '../../auth/job-thread.ts';
import type { PamJob, PamResult } from '../../auth/pam/thread.ts';
import { RecentLogins } from '../../auth/recent-logins.ts';
import { createValidator, isUnicode, loginOptions } from '../../auth/validator.ts';
import { filePath } from '../../config/fields.ts';
import { dependOnResource } from '../../config/resource.ts';
import { describeError } from '../../system-error.ts';
import { defineValidator } from '../module.ts';

const pamThread = new JobThread<PamJob, PamResult>('#dist/server/auth/pam/thread.js');
const recentLogins = new RecentLogins(10);

export const pam = defineValidator({
  name: 'pam',
  title: 'PAM',
  help: "Checks logins with the system's authentication modules.",
  options: loginOptions('basic').extend({
    service: z
      .string()
      .regex(/^\w[\w.-]*$/, 'Enter the name of a PAM service, with no path.')
      .default('cherokee')
      .meta({ label: 'Service', help: 'The name of its file in /etc/pam.d.', advanced: true }),
    config_dir: filePath.optional().meta({
      label: 'Service folder',
      help: "Read the service's file from here instead. Needs Linux-PAM 1.4 or later.",
      placeholder: '/etc/pam.d',
      advanced: true,
    }),
  }),
  create(options, { key, dependOn }) {
    const { service, config_dir: configDirectory } = options;
    const thread = dependOnResource(dependOn, {
      key,
      fix: "install the optional package koffi and the system's PAM library, or choose another validator.",
      open: () =>
        pamThread.hold().catch((error) => {
          throw new Error(`PAM cannot be loaded: ${describeError(error)}.`);
        }),
      close: (held) => held.release(),
    });
    return createValidator(options, {
      checkPassword(name, password, { exchange }) {
        if (!isUnicode(name, password)) return false;
        const { address } = exchange.peer;
        return recentLogins.check([service, configDirectory ?? '', address, name, password], async () => {
          const { isAdmitted, delayMs } = await thread().run({ service, configDirectory, name, password, address });
          if (!isAdmitted) await sleep(delayMs, undefined, { ref: false });
          return isAdmitted;
        });
      },
    });
  },
});
