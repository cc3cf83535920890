package server

import (
	"cmp"
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"github.com/spotr-project/spotr/provision/internal/store"
)

// metrics have no label that a caller chooses, or that names a venue or a guest.
type metrics struct {
	registry *prometheus.Registry
	requests *prometheus.CounterVec
	seconds  *prometheus.HistogramVec
}

func (s *Server) metrics() *metrics {
	s.measuring.Do(func() {
		m := &s.measures
		m.registry = prometheus.NewRegistry()
		m.requests = prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "spotr_requests_total", Help: "Requests that this process has answered.",
		}, []string{"route", "outcome"})
		m.seconds = prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "spotr_request_duration_seconds", Help: "Time from a request's headers to its answer.",
			Buckets: []float64{0.002, 0.01, 0.05, 0.2, 1, 5, 30},
		}, []string{"route"})
		openings := prometheus.NewCounterFunc(prometheus.CounterOpts{
			Name: "spotr_openings_total", Help: "Cycles that this process has opened.",
		}, func() float64 { return float64(s.Opener.Openings()) })
		m.registry.MustRegister(m.requests, m.seconds, openings, fleetGauge{s}, certificateGauge{s},
			collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	})
	return &s.measures
}

// observe paces every answer, and counts it under the pattern that it matched.
func (m *metrics) observe(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		start, paced := time.Now(), &pacedWriter{ResponseWriter: w}
		next.ServeHTTP(paced, r)
		paced.extend() // for what is still buffered
		route := r.Pattern
		// ServeMux gives a redirected CONNECT its path for a pattern.
		if !strings.Contains(route, " ") || r.Method == http.MethodConnect {
			route = "other"
		}
		m.requests.WithLabelValues(route, cmp.Or(paced.code, outcomeOf(paced.status))).Inc()
		m.seconds.WithLabelValues(route).Observe(time.Since(start).Seconds())
	})
}

func outcomeOf(status int) string {
	switch {
	case status >= http.StatusInternalServerError:
		return "failed"
	case status >= http.StatusBadRequest:
		return "refused"
	}
	return "ok"
}

var (
	venuesMetric      = prometheus.NewDesc("spotr_venues", "Venues of the whole fleet. Every replica reports the same.", []string{"state"}, nil)
	unpublishedMetric = prometheus.NewDesc("spotr_unpublished_cycles", "Cycles of the whole fleet that were opened and have no record.", nil, nil)
)

// A fleetGauge counts the fleet at each scrape.
type fleetGauge struct{ s *Server }

func (fleetGauge) Describe(descriptions chan<- *prometheus.Desc) {
	descriptions <- venuesMetric
	descriptions <- unpublishedMetric
}

// Collect gives nothing if the database fails, so the other metrics still arrive.
func (g fleetGauge) Collect(samples chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), probeTimeout)
	defer cancel()
	counts, err := g.s.Registry.Store.CountFleet(ctx, "", g.s.Now())
	var unpublished int
	if err == nil {
		unpublished, err = g.s.Registry.Store.CountUnpublished(ctx)
	}
	if err != nil {
		g.s.Log.Warn("cannot count the fleet", "error", err)
		return
	}
	samples <- prometheus.MustNewConstMetric(unpublishedMetric, prometheus.GaugeValue, float64(unpublished))
	for _, state := range store.Healths() {
		samples <- prometheus.MustNewConstMetric(venuesMetric, prometheus.GaugeValue, float64(counts[state]), string(state))
	}
}
