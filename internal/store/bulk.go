package store

// bulk is an INSERT of many rows on the path of every post. Each dialect runs
// it its own fastest way.
type bulk struct {
	table, columns, onConflict string
	// merges says that conflicts are the rule, and not the exception.
	merges bool
}

var (
	bulkPosts = &bulk{
		table:      "submissions",
		columns:    "id, form_id, created_at, status, status_at, tags, ip, user_agent, referrer, search, data, files, analysis, category, evidence, proof, digest, unpacked_bytes",
		onConflict: "(id) DO NOTHING",
	}
	bulkCounts = &bulk{
		table:      "counts",
		columns:    "form_id, day, kind, name, n",
		onConflict: "(form_id, day, kind, name) DO UPDATE SET n = counts.n + excluded.n",
		merges:     true,
	}
	bulkDeliveries = &bulk{
		table:   "deliveries",
		columns: "id, form_id, submission_id, created_at, kind, destination, payload, lane, due_at",
		// A post that was marked as spam before its turn, and then released, is sent after all.
		onConflict: "(id) DO UPDATE SET state = 'pending', due_at = excluded.due_at, failures = 0 WHERE deliveries.state = 'cancelled'",
	}
	bulkSignups = &bulk{
		table:      "signups",
		columns:    "id, form_id, created_at, state, due_at, network, domain, pattern, marks, facts",
		onConflict: "(id) DO UPDATE SET state = excluded.state, due_at = excluded.due_at, marks = excluded.marks, facts = excluded.facts",
	}
	bulkFiles = &bulk{
		table:      "attachments",
		columns:    "id, form_id, submission_id, size, held_until",
		onConflict: "(id) DO UPDATE SET submission_id = excluded.submission_id, held_until = excluded.held_until",
		merges:     true,
	}
	bulks = []*bulk{bulkPosts, bulkCounts, bulkDeliveries, bulkSignups, bulkFiles}
)

// row holds a string or an int64 for each column. The first is a string.
type row []any

func (r row) key() string {
	key, _ := r[0].(string)
	return key
}

// size is the bytes of its text.
func (r row) size() (n int64) {
	for _, value := range r {
		text, _ := value.(string)
		n += int64(len(text))
	}
	return n
}

// load is the rows for one bulk.
type load struct {
	*bulk
	rows []row
}

// query takes the rows from source, such as a VALUES clause.
func (b *bulk) query(source string) string {
	return b.plainQuery(source) + " ON CONFLICT " + b.onConflict
}

func (b *bulk) plainQuery(source string) string {
	return "INSERT INTO " + b.table + " (" + b.columns + ") " + source
}
