package console

import (
	"archive/zip"
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/typed"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/web"
)

// maxUpload fits a list in base64, and a schema.
const maxUpload = 2 * staff.MaxListSize

type importView struct {
	staff.Plan
	Schema, Privacy string
	MaxRows         int
	// Checked is the file, which the browser sends back to have it imported.
	Checked string
	Archive template.URL
}

var importPage = newPage[importView]("import")

func (c console) askList(r *web.Request) error {
	return importPage.Render(r, "Import venues", importView{Schema: staff.SchemaText(schema.Default()), Privacy: string(deniable.Standard), MaxRows: staff.MaxRows})
}

// importList answers an upload with a dry run, and imports when that is confirmed.
func (c console) importList(r *web.Request) error {
	data, err := listOf(r)
	if err != nil {
		return err
	}
	view := importView{Schema: r.PostFormValue("schema"), Privacy: r.PostFormValue("privacy"), MaxRows: staff.MaxRows}
	usual := store.Spec{Privacy: deniable.Level(view.Privacy)}
	if strings.TrimSpace(view.Schema) != "" {
		if usual.Schema, err = typed.Schema([]byte(view.Schema)); err != nil {
			view.Problems = []string{"the schema: " + err.Error()}
			return importPage.RenderStatus(r, http.StatusUnprocessableEntity, "Import venues", view)
		}
	}
	view.Plan, err = c.PlanImport(r.Context(), data, usual)
	if err == nil && len(view.Problems) == 0 && confirmed(r) {
		err = c.desk(r).Import(r.Context(), view.Plan, func(files []staff.File) error {
			archive, err := zipped(files, c.Registry.Now())
			view.Archive = attached("application/zip", archive)
			return err
		})
	}
	if staff.IsMistake(err) {
		view.Problems, view.Archive = complaints(err), ""
	} else if err != nil {
		return err
	}
	if len(view.Problems) > 0 {
		return importPage.RenderStatus(r, http.StatusUnprocessableEntity, "Import venues", view)
	}
	view.Checked = base64.StdEncoding.EncodeToString(data)
	return importPage.Render(r, "Import venues", view)
}

func listOf(r *web.Request) ([]byte, error) {
	missing := &web.Problem{Status: http.StatusBadRequest, Message: "No file arrived. Go back and choose one."}
	if err := r.ParseMultipartForm(maxUpload); err != nil {
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			return nil, err
		}
		return nil, missing
	}
	if confirmed(r) {
		data, err := base64.StdEncoding.DecodeString(r.PostFormValue("checked"))
		if err != nil {
			return nil, missing
		}
		return data, nil
	}
	file, _, err := r.FormFile("list")
	if err != nil {
		return nil, missing
	}
	defer file.Close()
	return io.ReadAll(file)
}

func zipped(files []staff.File, now time.Time) ([]byte, error) {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, file := range files {
		header := &zip.FileHeader{Name: file.Path, Method: zip.Deflate, Modified: now}
		header.SetMode(0o600)
		w, err := archive.CreateHeader(header)
		if err == nil {
			_, err = w.Write(file.Data)
		}
		if err != nil {
			return nil, fmt.Errorf("zip %s: %w", file.Path, err)
		}
	}
	err := archive.Close()
	return out.Bytes(), err
}
