import { z } from 'zod';
import { N_ } from '../../i18n/translate.ts';
import { field, reference, table } from '../tables/exports.ts';

export const MAX_NAME_LENGTH = 100;
export const MAX_DETAIL_LENGTH = 500;

const name = z.string().trim().min(1).max(MAX_NAME_LENGTH);

/** The tables of groups, permissions and events. `accountTables` includes them. */
export function permissionTables() {
  return {
    auth_group: table(
      {
        name: field(name, { unique: true, label: N_('Name') }),
        description: field(z.string().max(200).optional(), { label: N_('Description') }),
      },
      { label: N_('Group'), plural: N_('Groups'), title: 'name' },
    ),
    auth_membership: table(
      {
        user_id: reference('auth_user', { onDelete: 'cascade', label: N_('User') }),
        group_id: reference('auth_group', { onDelete: 'cascade', label: N_('Group') }),
      },
      { label: N_('Membership'), plural: N_('Memberships'), unique: [['user_id', 'group_id']] },
    ),
    auth_permission: table(
      {
        group_id: reference('auth_group', { onDelete: 'cascade', label: N_('Group') }),
        action: field(name.meta({ help: N_('read, create, update, delete, or an action of the application.') }), {
          label: N_('Action'),
        }),
        resource: field(name.meta({ help: N_('The name of a table, or a resource of the application.') }), {
          label: N_('Resource'),
        }),
        row_id: field(
          z
            .int()
            .positive()
            .optional()
            .meta({ help: N_('Limits the permission to the row with this id.') }),
          {
            label: N_('Row'),
          },
        ),
        owner_column: field(
          z
            .string()
            .max(MAX_NAME_LENGTH)
            .optional()
            .meta({ help: N_('Limits it to rows where this column is the user.') }),
          { label: N_('Owner column') },
        ),
      },
      {
        label: N_('Permission'),
        plural: N_('Permissions'),
        title: ['action', 'resource'],
        // The first finds the grants on a row, and those on no row. The second finds the rows granted to a group.
        index: [
          ['row_id', 'resource'],
          ['group_id', 'resource', 'action', 'row_id'],
        ],
      },
    ),
    auth_event: table(
      {
        time: field(z.date(), { index: true, writable: false, label: N_('Time') }),
        action: field(name, { index: true, writable: false, label: N_('Action') }),
        detail: field(z.string().max(MAX_DETAIL_LENGTH), { writable: false, label: N_('Detail') }),
        // Not a reference: what a user did must still be known once the user is deleted.
        user_id: field(z.int().optional(), { index: true, writable: false, label: N_('User id') }),
        address: field(z.string().max(64).optional(), { writable: false, label: N_('Address') }),
        refused: field(z.boolean(), { index: true, writable: false, label: N_('Refused') }),
      },
      { label: N_('Event'), plural: N_('Events'), title: 'action' },
    ),
  };
}
