package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"time"
)

// The made-up city is a grid with about as many blocks and corners as Washington's block groups.
const (
	gridColumns, gridRows = 18, 25
	cornersPerSide        = 32
	gridWest, gridSouth   = -77.1, 38.8
	gridStep              = 0.006
)

// isafeBuild runs "spotr isafe build" on ever larger files.
func isafeBuild() (result, error) {
	dir, err := os.MkdirTemp("", "spotr-isafe-")
	if err != nil {
		return result{}, err
	}
	defer os.RemoveAll(dir)
	program, csv, blocks := filepath.Join(dir, "spotr"), filepath.Join(dir, "incidents.csv"), filepath.Join(dir, "blocks.geojson")
	if out, err := exec.Command("go", "build", "-o", program, "github.com/spotr-project/spotr/tools/cmd/spotr").CombinedOutput(); err != nil {
		return result{}, fmt.Errorf("build spotr: %w\n%s", err, out)
	}
	if _, err := writeBuffered(blocks, writeGrid); err != nil {
		return result{}, err
	}
	t := newTable("Incidents", "File", "Time", "CPU time a row", "Peak memory", "Under 10 s and 200 MB")
	for _, rows := range []int{250_000, 500_000, 1_000_000} {
		size, err := writeBuffered(csv, func(w io.Writer) { writeIncidents(w, rows) })
		if err != nil {
			return result{}, err
		}
		cmd := exec.Command(program, "isafe", "build", "--incidents", csv, "--blocks", blocks, "--out", filepath.Join(dir, "index.geojson"), "--json")
		cmd.Stderr, cmd.Env = os.Stderr, append(os.Environ(), "GOMAXPROCS=1")
		start := time.Now()
		out, err := cmd.Output()
		wall := time.Since(start)
		if err != nil {
			return result{}, err
		}
		var got struct{ Rows, Incidents int }
		if err := json.Unmarshal(out, &got); err != nil || got.Rows != rows || got.Incidents < rows*95/100 {
			return result{}, fmt.Errorf("expected nearly %d incidents, got %s", rows, out)
		}
		cpu := (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds() * 1000
		peak := float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1e6
		if runtime.GOOS != "darwin" {
			peak *= 1024
		}
		verdict := "met"
		if wall >= 10*time.Second || peak >= 200 {
			verdict = "**missed**"
		}
		t.row(count(rows), whole(float64(size)/1e6)+" MB", millis(wall.Seconds()*1000), millis(cpu/float64(rows)), whole(peak)+" MB", verdict)
	}
	return result{markdown: t.String()}, nil
}

// writeBuffered returns the size of the file that it wrote.
func writeBuffered(path string, write func(io.Writer)) (int64, error) {
	file, err := os.Create(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	w := bufio.NewWriter(file)
	write(w)
	if err := w.Flush(); err != nil {
		return 0, err
	}
	return file.Seek(0, io.SeekCurrent)
}

// onGrid bends the grid, so that edges wind and a point is within the bounds of two or three blocks.
func onGrid(x, y float64) (lon, lat float64) {
	return gridWest + gridStep*(x+y+0.08*math.Sin(9*y)), gridSouth + gridStep*(y+0.08*math.Sin(7*x))
}

func writeGrid(w io.Writer) {
	separator := `{"type":"FeatureCollection","features":[`
	for i := range gridColumns * gridRows {
		fmt.Fprintf(w, `%s{"type":"Feature","properties":{"GEOID":"99001%07d","P0010001":%d},"geometry":{"type":"Polygon","coordinates":[`, separator, i, 600+i*37%1500)
		x, y := i%gridColumns*cornersPerSide, i/gridColumns*cornersPerSide
		for corner := range 4*cornersPerSide + 1 {
			lon, lat := onGrid(float64(x)/cornersPerSide, float64(y)/cornersPerSide)
			fmt.Fprintf(w, "%c[%.12f,%.12f]", "[,"[min(corner, 1)], lon, lat)
			step := [4][2]int{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}[corner/cornersPerSide%4]
			x, y = x+step[0], y+step[1]
		}
		fmt.Fprint(w, "]]}}")
		separator = ","
	}
	fmt.Fprint(w, "]}")
}

// writeIncidents gives every row its own id and place. About one in a hundred has no
// location, and as many lie outside.
func writeIncidents(w io.Writer, rows int) {
	offences := []string{
		"THEFT,SHOPLIFTING", "THEFT,FROM VEHICLE", "BATTERY,SIMPLE", `BATTERY,"AGGRAVATED, KNIFE"`, "BURGLARY,HOUSE", "ROBBERY,STREET",
		"MOTOR VEHICLE THEFT,CAR", `VANDALISM,"WINDOW, DOOR"`, "NARCOTICS,POSSESSION", "FRAUD,CARD", "LITTERING,PARK",
	}
	random := rand.New(rand.NewPCG(1, 2))
	fmt.Fprintln(w, "X,Y,Case Number,Report Date,Shift,Primary Type,Description,Address,Location Description,Arrest,Domestic,Beat,District,Ward,Block Group,Tract,Precinct,Latitude,Longitude,Location,Start Date,End Date,Updated On,OBJECTID")
	for i := range rows {
		lon, lat := onGrid(random.Float64()*gridColumns*1.01, random.Float64()*gridRows)
		place := fmt.Sprintf(`%.9f,%.9f,"(%.9[1]f, %.9[2]f)"`, lat, lon)
		if random.IntN(100) == 0 {
			place = ",,"
		}
		when := time.Unix(1.6e9+random.Int64N(1e8), 0).UTC().Format("01/02/2006 03:04:05 PM")
		fmt.Fprintf(w, "%d,%d,MU%08d,%s,EVENING,%s,%d00 BLOCK OF EXAMPLE AVENUE NW,APARTMENT PARKING LOT,false,false,%d,%d,%d,%06d 1,%d,Precinct %d,%s,%s,%s,%s,%d\n",
			390000+random.IntN(1e4), 130000+random.IntN(1e4), i, when, offences[random.IntN(len(offences))], random.IntN(90),
			i%300, i%7, i%8, i%9000, i%9000, i%140, place, when, when, when, 4e8+i)
	}
}
