//! The saved fields.

use std::{collections::BTreeMap, sync::Arc};

use crate::{CommandError, FieldId, FieldRecord, JobSpec};

#[derive(Default)]
pub struct Fields(BTreeMap<FieldId, Arc<FieldRecord>>);

impl Fields {
    pub fn next_id(&self) -> FieldId {
        FieldId(self.0.keys().next_back().map_or(1, |id| id.0 + 1))
    }

    pub fn put(&mut self, field: Arc<FieldRecord>) {
        self.0.insert(field.id, field);
    }

    pub fn get(&self, id: FieldId) -> Result<&Arc<FieldRecord>, CommandError> {
        self.0.get(&id).ok_or(CommandError::NoSuchField(id))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Arc<FieldRecord>> {
        self.0.values()
    }

    /// The one that a file which was added before has become. Simulated work never shares a field with real work.
    pub fn same_as(&self, spec: &JobSpec) -> Option<FieldId> {
        let is_same = |saved: &JobSpec| {
            let a = &saved.field;
            let b = &spec.field;
            (&a.name, &a.parts, &a.obstacles, saved.simulated) == (&b.name, &b.parts, &b.obstacles, spec.simulated)
        };
        self.iter().find(|field| is_same(&field.spec)).map(|field| field.id)
    }
}
